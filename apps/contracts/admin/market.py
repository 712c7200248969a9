from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from apps.contracts.forms import WeightsField
from apps.contracts.models import CompositePrice, CurveYear, Product
from apps.contracts.queries import has_curves
from apps.contracts.rules.derivation import Weights
from apps.contracts.services import curves, products
from apps.core import clock
from apps.core.actors import Actor
from apps.core.models import StaffRole
from apps.core.units import YUAN_PER_MWH, Price
from apps.doors.admin.filters import term_filter
from apps.doors.admin.operations import list_operation, record_operation
from apps.doors.admin.screens import Rows, Screen, Work
from apps.doors.inputs import ScaledField
from apps.imports.links import upload_url
from apps.rulebook.queries import this_month_or_next
from apps.rulebook.rules.calendar import DayType
from apps.rulebook.rules.curves import Extreme, Period

Typed = Sequence[Fraction]
_ONE_OR_NONE: dict[str, Any] = {"lengths": (1,), "required": False, "widget": forms.TextInput}


class CurvesForm(forms.Form):
    year = forms.IntegerField(label=_("Year of the curves"))
    months = WeightsField(label=_("Month shares (Y)"), lengths=(12,))
    days = WeightsField(label=_("Working day, Saturday, Sunday, holiday (M)"), lengths=(4,))
    hours = WeightsField(label=_("Peak, flat, valley (D1)"), lengths=(3,))
    sharp = WeightsField(label=_("Sharp peak"), help_text=_("Blank: as the peak."), **_ONE_OR_NONE)
    deep = WeightsField(
        label=_("Deep valley"), help_text=_("Blank: as the valley."), **_ONE_OR_NONE
    )


@admin.register(CurveYear)
class CurveScreen(Screen):
    roles = (StaffRole.TRADING,)
    position = 38
    is_offered = staticmethod(this_month_or_next(has_curves))
    list_display = [
        "year",
        "month_shares",
        "day_weights",
        "period_weights",
        "extreme_weights",
        "published_at",
    ]

    @admin.display(description=_("Month shares (Y)"))
    def month_shares(self, published: CurveYear) -> str:
        return " · ".join(published.months)

    @admin.display(description=_("Working day, Saturday, Sunday, holiday (M)"))
    def day_weights(self, published: CurveYear) -> str:
        return " · ".join(published.days[kind] for kind in DayType)

    @admin.display(description=_("Peak, flat, valley (D1)"))
    def period_weights(self, published: CurveYear) -> str:
        return " · ".join(published.hours[period.name.lower()] for period in Period)

    @admin.display(description=_("Sharp peak, deep valley (D1)"))
    def extreme_weights(self, published: CurveYear) -> str:
        hours = published.hours
        return f"{hours.get('sharp', hours['peak'])} · {hours.get('deep', hours['valley'])}"

    def work(self, request: Any) -> Iterator[Work]:
        today = clock.today()
        year = today.year + (today.month >= 11)
        if not CurveYear.objects.filter(year=year).exists():
            label = _("Publish the standard curves for %(year)s") % {"year": year}
            yield Work(label, f"{self.url('publish')}?year={year}")

    @list_operation(
        _("Enter curves"),
        form=CurvesForm,
        intro=_("Only proportions matter. Products and contracts keep the curves that they have."),
    )
    def publish(
        self,
        actor: Actor,
        year: int,
        months: Typed,
        days: Typed,
        hours: Typed,
        **extremes: Typed | None,
    ) -> Any:
        by_day = dict(zip(DayType, days, strict=True))
        by_mark: dict[Any, Fraction] = dict(zip(Period, hours, strict=True))
        by_mark |= {Extreme[name.upper()]: typed[0] for name, typed in extremes.items() if typed}
        return curves.publish(actor, year, Weights(tuple(months), by_day, by_mark))

    @list_operation(_("Derive from the system load"), download=True)
    def derive(self, actor: Actor) -> HttpResponse:
        return redirect(upload_url(actor, "system_load"))


class GuidePriceForm(forms.Form):
    guide_price = ScaledField(YUAN_PER_MWH, label=_("Guide price"))


class TermForm(forms.Form):
    term = forms.ChoiceField(label=_("Term"), choices=Product.Term.choices)


class CompositeRows(Rows):
    model = CompositePrice
    readonly_fields = ["day", "price", "volume", "units", "trades", "valid"]


@admin.register(Product)
class ProductScreen(Screen):
    roles = (StaffRole.TRADING,)
    position = 37
    list_display = ["code", "term", "start", "day_curve", "guide_price", "composite_price"]
    list_filter = [term_filter(), "term", "day_curve"]
    search_fields = ["code"]
    ordering = ["-start", "code"]
    inlines = [CompositeRows]

    @list_operation(_("List the products that can be traded now"), form=TermForm)
    def list_new(self, actor: Actor, term: str) -> None:
        products.list_products(term, clock.today())

    @record_operation(
        _("Set the guide price"),
        form=GuidePriceForm,
        initial=lambda product: {"guide_price": product.guide_price},
    )
    def set_guide_price(self, actor: Actor, product: Product, guide_price: Price) -> None:
        products.set_guide_price(actor, product, guide_price)

"""What the centre publishes for all traders: curves, products and their prices."""

from datetime import date

from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from apps.contracts import curves
from apps.contracts.forms import day_curve_choices
from apps.contracts.models import CurveYear, Product
from apps.core import clock
from apps.core.actors import WHOLESALE_KINDS
from apps.core.months import add_months, month_text
from apps.core.phrases import Phrase
from apps.core.units import Scale, allocate, read_fraction
from apps.doors.charts import HOURS, bar_chart
from apps.doors.pages import chosen_month, page, paginate, searched
from apps.doors.requests import Request
from apps.rulebook.rules.curves import DayCurve

_PER_CENT = Scale(2, Phrase("per cent"), 10**4)


@page(*WHOLESALE_KINDS)
def standard_curves(request: Request) -> HttpResponse:
    month = chosen_month(request)
    published = CurveYear.objects.filter(year=month.year).first()
    context: dict[str, object] = {"month": month, "published": published}
    if published:
        shares = allocate(10**4, [read_fraction(share) for share in published.months])
        labels = [month_text(date(month.year, number, 1)) for number in range(1, 13)]
        context["year_chart"] = bar_chart(_("Month shares (Y)"), labels, {"": shares}, _PER_CENT)
        context["day_charts"] = [
            bar_chart(name, HOURS, {"": _day_shares(shape, month)}, _PER_CENT)
            for shape, name in day_curve_choices(month)
        ]
    return render(request, "contracts/curves.html", context)


def _day_shares(shape: DayCurve, month: date) -> list[int]:
    weights = curves.standard_curve(shape, month, add_months(month, 1)).hour_weights(month)
    return allocate(10**4 if any(weights) else 0, weights)


@page(*WHOLESALE_KINDS)
def products(request: Request) -> HttpResponse:
    priced = Q(guide_price__isnull=False) | Q(composite_price__isnull=False)
    rows = Product.objects.filter(priced, end__gt=clock.today()).order_by("term", "code")
    context = {"page": paginate(request, searched(request, rows, "code"), 48)}
    return render(request, "contracts/products.html", context)

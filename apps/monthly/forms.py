from datetime import date
from fractions import Fraction
from typing import Any, cast

from django import forms
from django.utils.formats import date_format
from django.utils.translation import gettext_lazy as _

from apps.contracts import queries as book
from apps.contracts.counterparties import find_unit
from apps.contracts.forms import CurveForm, UnitField, day_curve_choices
from apps.contracts.models import Component, Contract, Cycle
from apps.contracts.parameters import CURVES
from apps.core import clock
from apps.core.actors import Actor
from apps.core.months import add_months, months_between
from apps.core.units import MWH, YUAN_PER_MWH, read_fraction
from apps.doors.forms import ReasonForm, as_validation_error
from apps.doors.inputs import DateField, MonthField, PercentField, ScaledField, plain
from apps.monthly import queries
from apps.monthly.models import Round
from apps.monthly.parameters import ORDER_OF_BUSINESS
from apps.monthly.rules.business import Subject
from apps.monthly.services.announcing import Notice
from apps.monthly.services.declaring import Adjustment, Agreement, Reduction, Sale
from apps.participants.models import TradingUnit
from apps.rulebook.queries import rulebook_for
from apps.rulebook.rules.calendar import ONE_DAY


def _note(label: Any, help_text: Any = "") -> forms.CharField:
    widget = forms.Textarea({"rows": 2})
    return forms.CharField(
        label=label, required=False, max_length=1000, widget=widget, help_text=help_text
    )


class AnnounceForm(forms.Form):
    kind = forms.ChoiceField(label=_("Kind"))
    cycle = forms.ChoiceField(
        label=_("Trading cycle"), choices=Cycle.choices, initial=Cycle.MONTHLY
    )
    start = DateField(label=_("First day of delivery"))
    last = DateField(label=_("Last day of delivery"))
    opens_on = DateField(label=_("Trading day"))
    closes_on = DateField(
        label=_("Last day to declare"),
        required=False,
        help_text=_("For a round that runs for more than a day."),
    )
    irregular = forms.BooleanField(
        label=_("Outside the regular schedule"),
        required=False,
        help_text=_("Such a round needs longer notice."),
    )
    component = forms.ChoiceField(label=_("Component"), choices=Component.choices)
    guide_price = ScaledField(
        YUAN_PER_MWH,
        label=_("Guide price"),
        required=False,
        help_text=_("For an auction or rolling matching. Blank for the coal benchmark."),
    )
    day_curves = forms.MultipleChoiceField(
        label=_("Day curves"),
        choices=day_curve_choices,
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )
    k = forms.CharField(
        label=_("K: the earlier order's weight in a weighted price"),
        required=False,
        max_length=8,
        help_text=_("A decimal from 0 to 1, such as 0.3. Blank for the usual one."),
    )
    note = _note(_("Note to participants"), _("Such as the capacity left on key corridors."))

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        next_month = add_months(clock.this_month(), 1)
        rulebooks = [rulebook_for(month) for month in (clock.this_month(), next_month)]
        kinds = {kind for each in rulebooks for kind in each[ORDER_OF_BUSINESS].kinds}
        choices = [choice for choice in Round.Kind.choices if choice[0] in kinds]
        cast(forms.ChoiceField, self.fields["kind"]).choices = choices
        self.initial = {"start": next_month, "last": add_months(next_month, 1) - ONE_DAY}
        if Round.Kind.ROLLING not in kinds:
            del self.fields["k"]
        if not any(each[CURVES] and queries.has_rounds(each) for each in rulebooks):
            del self.fields["day_curves"]

    def clean_k(self) -> Fraction | None:
        with as_validation_error():
            return read_fraction(text) if (text := self.cleaned_data["k"]) else None

    @staticmethod
    def notice(data: dict[str, Any]) -> Notice:
        last = data.pop("last")
        return Notice(**data, end=last + ONE_DAY)


class AgreementForm(forms.Form):
    def __init__(self, *args: Any, actor: Actor, round_: Round, **options: Any) -> None:
        super().__init__(*args, **options)
        self.actor, self.round = actor, round_

    def agreement(self) -> Agreement:
        raise NotImplementedError


def month_field(month: date) -> str:
    return f"volume_{month:%Y%m}"


class SaleForm(AgreementForm):
    unit = UnitField(label=_("Your selling unit"))
    buyer = forms.CharField(
        label=_("Buyer"),
        max_length=200,
        help_text=_("Its name or credit code, or its unit's code."),
    )
    price = ScaledField(YUAN_PER_MWH, label=_("Price"))

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        cast(UnitField, self.fields["unit"]).queryset = book.units(self.actor)
        months = self.round.months
        for month in months:
            label = _("Volume in %(month)s") % {"month": date_format(month, "YEAR_MONTH_FORMAT")}
            self.fields[month_field(month)] = ScaledField(
                MWH, label=label, required=len(months) == 1
            )
        if months[1:]:
            self.fields["each_month"] = ScaledField(
                MWH, label=_("Volume in each month that is left blank below"), required=False
            )
        self.order_fields(["unit", "buyer", "price", "each_month", *map(month_field, months)])

    def clean_buyer(self) -> TradingUnit:
        unit, like_for_like = (
            self.cleaned_data.get("unit"),
            self.round.subject is not Subject.ENERGY,
        )
        generating = bool(like_for_like and unit and unit.generates)
        with as_validation_error():
            return find_unit(self.cleaned_data["buyer"], generating=generating)

    def agreement(self) -> Sale:
        data = self.cleaned_data
        typed = {month: data[month_field(month)] for month in self.round.months}
        usual = data.get("each_month") or 0
        months = {month: usual if volume is None else volume for month, volume in typed.items()}
        curve = (
            self.curve(self.round.start, self.round.end) if isinstance(self, CurveForm) else None
        )
        return Sale(data["unit"], data["buyer"], months, data["price"], curve)


class CurvedSaleForm(SaleForm, CurveForm):
    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        if self.round.last.year > self.round.start.year:
            # Standard curves and holidays are published a year at a time.
            shape: Any = self.fields["shape"]
            shape.choices, shape.initial = shape.choices[1:], "typed"
            self.fields["weights"].help_text = _(
                "24 values for every day alike, or 7 × 24 from Monday. "
                "Only their proportions matter."
            )
            del self.fields["day_curve"]


class _ContractField(forms.ModelChoiceField):
    def label_from_instance(self, contract: Any) -> str:
        price = YUAN_PER_MWH.phrase(contract.price)
        return f"{contract} · {contract.sides[0].counterparty} · {price}"


class _ChangeForm(AgreementForm):
    contract = _ContractField(Contract.objects.none(), label=_("Contract"), empty_label=None)
    volume = ScaledField(MWH, label=_("Volume"))

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        contracts = queries.changeable_contracts(self.actor, self.round.start)
        cast(_ContractField, self.fields["contract"]).queryset = contracts


class ReductionForm(_ChangeForm):
    price = ScaledField(YUAN_PER_MWH, label=_("Price"))

    def agreement(self) -> Reduction:
        return Reduction(**self.cleaned_data)


class AdjustmentForm(_ChangeForm):
    expected = ScaledField(
        MWH,
        label=_("Your expected energy in the round's month"),
        help_text=_("Below your plan, the volume moves out of that month. Above it, it moves in."),
    )
    later_month = MonthField(label=_("The later month that makes up for it"))

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        later = months_between(self.round.end, date(self.round.start.year + 1, 1, 1))
        cast(MonthField, self.fields["later_month"]).offer(later)

    def agreement(self) -> Adjustment:
        return Adjustment(**self.cleaned_data)


def form_for(round_: Round) -> type[AgreementForm]:
    if round_.subject is Subject.REDUCTION:
        return ReductionForm
    if round_.subject is Subject.ADJUSTMENT:
        return AdjustmentForm
    curved = rulebook_for(round_.start)[CURVES] and round_.subject is not Subject.BASE_TRANSFER
    return CurvedSaleForm if curved else SaleForm


class CutForm(forms.Form):
    codes = forms.CharField(label=_("Unit codes; blank for the whole round"), required=False)
    volume = ScaledField(MWH, label=_("Volume to cut"))

    def clean_codes(self) -> list[str]:
        return plain(self.cleaned_data["codes"]).replace(",", " ").replace("、", " ").split()


class CheckNoteForm(forms.Form):
    note = _note(_("Explanation"), _("Needed for any cut, and published with the results."))


class OfferForm(forms.Form):
    unit = UnitField(label=_("Trading unit"))
    month = MonthField(label=_("Month of delivery"))
    up_price = ScaledField(YUAN_PER_MWH, label=_("Price to go up"), required=False)
    down_price = ScaledField(YUAN_PER_MWH, label=_("Compensation to go down"), required=False)

    def __init__(self, *args: Any, actor: Actor, **options: Any) -> None:
        super().__init__(*args, **options)
        units = book.units(actor).filter(side=TradingUnit.Side.GENERATES, shut_down=False)
        cast(UnitField, self.fields["unit"]).queryset = units
        cast(MonthField, self.fields["month"]).offer(queries.months_taking_offers())


class BalanceForm(forms.Form):
    month = MonthField(label=_("Month that the awards apply to"))


class PlanReasonForm(ReasonForm):
    unit_code = forms.CharField(label=_("Unit code"), max_length=32)
    month = MonthField(label=_("Month"))
    field_order = ["unit_code", "month"]


class UnitDataForm(forms.Form):
    scheduled = forms.BooleanField(label=_("Scheduled to run in this month"), required=False)
    capability = ScaledField(
        MWH, label=_("Capability"), required=False, help_text=_("Blank to leave it as it is.")
    )
    own_use_rate = PercentField(
        label=_("Own-use rate"), required=False, help_text=_("It holds for every month.")
    )

from datetime import date
from fractions import Fraction
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.contracts import curves, files, parameters, queries
from apps.contracts.counterparties import find_units, sides_of
from apps.contracts.rules import terms as term_rules
from apps.contracts.rules.custom_curves import CustomCurve
from apps.contracts.services.filings import Terms, require_term
from apps.core import clock
from apps.core.actors import Actor
from apps.core.models import Kind
from apps.core.months import HOURS_PER_DAY, add_months, months_between
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import MWH, YUAN_PER_MWH, Kwh, Scale
from apps.doors.forms import as_validation_error
from apps.doors.inputs import DateField, MonthField, ScaledField, ScaledListField
from apps.participants.models import TradingUnit
from apps.rulebook.queries import current_rulebook, working_calendar
from apps.rulebook.rules.calendar import ONE_DAY
from apps.rulebook.rules.curves import DayCurve, spread

WEIGHT = Scale(6, Phrase("weight"), 10**16)
DAY_CURVES = {
    DayCurve.D1: _("All day (D1)"),
    DayCurve.D2: _("Peak (D2)"),
    DayCurve.D3: _("Flat (D3)"),
    DayCurve.D4: _("Valley (D4)"),
}
_LARGEST_CURVE_FILE = 5 * 2**20
_NOMINAL_VOLUME = 10**9


def day_curve_choices(day: date | None = None) -> list[tuple[DayCurve, Any]]:
    return [(shape, DAY_CURVES[shape]) for shape in curves.day_curves(day or clock.today())]


class WeightsField(ScaledListField):
    """Proportions, cleaned to fractions."""

    def __init__(self, **options: Any) -> None:
        super().__init__(WEIGHT, **options)
        self.unit = None  # type: ignore[assignment]

    def read(self, text: str) -> tuple[Fraction, ...]:
        return tuple(Fraction(each, 10**WEIGHT.places) for each in super().read(text))


def curve_text(weights: list[str]) -> str:
    """A line for each day."""
    firsts = range(0, len(weights), HOURS_PER_DAY)
    return "\n".join(" ".join(weights[first : first + HOURS_PER_DAY]) for first in firsts)


class CurveForm(forms.Form):
    """A curve chosen from the standard ones, typed, pasted or uploaded."""

    shape = forms.ChoiceField(
        label=_("Curve"),
        choices=[
            ("standard", _("A standard curve")),
            ("typed", _("Type or paste")),
            ("file", _("Upload a file")),
        ],
        initial="standard",
        widget=forms.RadioSelect,
    )
    day_curve = forms.ChoiceField(label=_("Day curve"), choices=day_curve_choices, required=False)
    weights = WeightsField(
        label=_("Hourly values"),
        required=False,
        help_text=_(
            "24 values for every day alike, 7 × 24 from Monday, or 24 for each day of the term. "
            "Only their proportions matter."
        ),
    )
    file = forms.FileField(
        label=_("File"),
        required=False,
        help_text=_("Excel or CSV, with a date and 24 or 96 values for each day, or for one day."),
    )

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        for name, shape in {"day_curve": "standard", "weights": "typed", "file": "file"}.items():
            self.fields[name].shown_when = f"shape={shape}"  # type: ignore[attr-defined]

    def curve(self, start: date, end: date, volume: Kwh = _NOMINAL_VOLUME) -> CustomCurve:
        """From a valid form. An uploaded curve becomes typed text, which outlasts the request."""
        data = self.cleaned_data
        if data["shape"] == "standard":
            standard = curves.standard_curve(DayCurve(data["day_curve"] or "D1"), start, end)
            hours = spread(volume, start, end, standard, working_calendar())
            return CustomCurve.of_hours(hours, start, end)
        if data["shape"] == "typed":
            return CustomCurve(data["weights"] or ())
        if not data["file"] or data["file"].size > _LARGEST_CURVE_FILE:
            raise Refusal(Phrase("Choose a file of at most 5 MB."), field="file")
        try:
            curve = files.read_custom_curve(data["file"].read(), start, end)
        except Refusal as refusal:
            refusal.field = "file"
            raise
        posted: Any = self.data
        self.data = posted = posted.copy()
        posted["shape"], posted["weights"] = "typed", curve_text(curve.to_json())
        return curve


class UnitField(forms.ModelChoiceField):
    def __init__(self, **options: Any) -> None:
        super().__init__(TradingUnit.objects.none(), empty_label=None, **options)

    def label_from_instance(self, unit: Any) -> str:
        return f"{unit.code} · {unit.name}"


class _FilingForm(forms.Form):
    """Without `actor`, as for an amendment, the two sides are not asked for."""

    generating = False
    side = forms.ChoiceField(
        label=_("You are the"),
        choices=[("sell", _("Seller")), ("buy", _("Buyer"))],
        initial="sell",
        widget=forms.RadioSelect,
    )
    unit = UnitField(label=_("Your selling unit"))
    buyer = forms.CharField(
        label=_("Buyer"),
        max_length=200,
        help_text=_("Its name or credit code, or its unit's code."),
        widget=forms.TextInput({"list": "buyers", "autocomplete": "off"}),
    )
    volume = ScaledField(MWH, label=_("Total volume"))
    price = ScaledField(YUAN_PER_MWH, label=_("Price"))

    def __init__(self, *args: Any, actor: Actor | None = None, **options: Any) -> None:
        super().__init__(*args, **options)
        if actor is None:
            del self.fields["side"], self.fields["unit"], self.fields["buyer"]
            return
        fields: Any = self.fields
        rulebook, units = current_rulebook(), queries.units(actor)
        self.actor = actor
        self.whole_entity = rulebook[parameters.AS_LEGAL_ENTITY] and not self.generating
        if self.generating:
            units = units.filter(side=TradingUnit.Side.GENERATES)
        if rulebook[parameters.EITHER_SIDE_FILES]:
            fields["unit"].label, fields["buyer"].label = _("Your unit"), _("Counterparty")
        else:
            del fields["side"]
            units = units.filter(shut_down=False) if self.generating else units
        fields["unit"].queryset = units
        if self.whole_entity and actor.kind == Kind.GENERATOR:
            fields["unit"].required, fields["unit"].empty_label = False, _("All units, by capacity")

    def clean_buyer(self) -> list[TradingUnit]:
        with as_validation_error():
            text = self.cleaned_data["buyer"]
            return find_units(text, generating=self.generating, whole_entity=self.whole_entity)

    def sides(self) -> tuple[list[TradingUnit], list[TradingUnit]]:
        """The selling units and the buying ones."""
        data = self.cleaned_data
        return sides_of(self.actor, data["unit"], data["buyer"], buys=data.get("side") == "buy")

    def terms(self) -> Terms:
        raise NotImplementedError


class BilateralForm(_FilingForm, CurveForm):
    start = DateField(label=_("First day"))
    end = DateField(label=_("Last day"))
    field_order = ["side", "unit", "buyer", "start", "end", "volume", "price"]

    def terms(self) -> Terms:
        data = self.cleaned_data
        start, end, volume = data["start"], data["end"] + ONE_DAY, data["volume"]
        # The term is judged first, so that its fault is not reported as the curve's.
        require_term(start, end)
        return Terms(start, end, volume, data["price"], self.curve(start, end, volume or 1))


class TransferForm(_FilingForm):
    generating = True
    start = MonthField(label=_("First month"))
    end = MonthField(label=_("Last month covered"))
    field_order = BilateralForm.field_order

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        for name in ("start", "end"):
            months = [start for start, _ in term_rules.rest_of_year(clock.today())]
            self.fields[name].offer(months)  # type: ignore[attr-defined]
        if "buyer" in self.fields and "side" not in self.fields:
            self.fields["unit"].label = _("Your unit, which takes the volume over")
            self.fields["buyer"].label = _("The unit that gives it up (the buyer)")

    def terms(self) -> Terms:
        data = self.cleaned_data
        return Terms(data["start"], add_months(data["end"], 1), data["volume"], data["price"], None)


class ConfirmForm(forms.Form):
    revision = forms.IntegerField(widget=forms.HiddenInput)


class _LimitRequestForm(forms.Form):
    unit = UnitField(label=_("Trading unit"))
    reason = forms.CharField(label=_("Reason"), max_length=1000, widget=forms.Textarea({"rows": 3}))

    def __init__(self, *args: Any, actor: Actor, **options: Any) -> None:
        super().__init__(*args, **options)
        this_month = clock.this_month()
        self.fields["unit"].queryset = queries.units(actor)  # type: ignore[attr-defined]
        self.fields["reason"] = self.fields.pop("reason")
        for field in self.fields.values():
            if isinstance(field, MonthField):
                field.offer(months_between(this_month, date(this_month.year + 2, 1, 1)))


class LargeTradeForm(_LimitRequestForm):
    day = DateField(label=_("Trading day"))
    month = MonthField(label=_("Month of delivery"))
    volume = ScaledField(MWH, label=_("Total fall of that month's position on that day"))


class CapRequestForm(_LimitRequestForm):
    first_month = MonthField(label=_("First month"))
    last_month = MonthField(label=_("Last month covered"))
    net_cap = ScaledField(MWH, label=_("Net cap for each month"))
    turnover_cap = ScaledField(MWH, label=_("Turnover cap for each month"))

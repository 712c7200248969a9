"""The form for a package, used for standard packages and negotiated offers alike."""

import re
from collections.abc import Callable
from typing import Any, TypeVar

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.core import clock, units
from apps.core.months import add_months
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.doors import inputs
from apps.participants.models import Industry, Voltage
from apps.retail.forms.package_values import design_of, field_for
from apps.retail.models import Package
from apps.retail.parameters import PASS_THROUGH
from apps.retail.rules.conditions import LONGEST_TERM
from apps.retail.services.packages import Design
from apps.retail.templatetags.package_words import hour_runs
from apps.rulebook.parameters import TIME_OF_USE
from apps.rulebook.queries import rulebook_for

Field = TypeVar("Field", bound=forms.Field)
T = TypeVar("T")
FIXED = "type=fixed,mixed"
ASSESSED = f"{FIXED} method=total,periods,hourly,shape"
SHARE_IN_PERCENT = units.Scale(4, Phrase("per cent"), 100 * 10**4)


class HourRangesField(forms.CharField):
    """Clock ranges such as `10-15, 17-22`, one set of hours on each line."""

    def prepare_value(self, value: Any) -> Any:
        if not isinstance(value, list):
            return value
        return "\n".join(", ".join(f"{a}-{b}" for a, b in hour_runs(hours)) for hours in value)

    def clean(self, value: Any) -> list[list[int]]:
        lines = inputs.plain(super().clean(value)).replace(":00", "").splitlines()
        return [self._hours(line) for line in lines if line.strip()]

    def _hours(self, line: str) -> list[int]:
        hours: list[int] = []
        for part in re.split(r"[,;、]", line):
            match = re.fullmatch(r"\s*([0-9]{1,2})\s*[-–~]\s*([0-9]{1,2})\s*", part)
            if not match or not int(match[1]) < int(match[2]) <= 24:
                raise forms.ValidationError(_("Write clock hours like 10-15, 17-22."))
            hours += range(int(match[1]) + 1, int(match[2]) + 1)
        return hours


def when(condition: str, field: Field) -> Field:
    """A field that is shown, read and required only under `condition`."""
    marked: Any = field
    marked.shown_when, marked.needed, marked.required = condition, field.required, False
    return field


def _price(label: Any, **options: Any) -> inputs.ScaledField:
    return inputs.ScaledField(units.YUAN_PER_KWH, label=label, **options)


def _volume(label: Any) -> inputs.ScaledField:
    return inputs.ScaledField(units.KWH, label=label, required=False)


def _pick(label: Any, choices: Any) -> forms.ChoiceField:
    return forms.ChoiceField(
        label=label, choices=choices, initial=choices[0][0], widget=forms.RadioSelect
    )


def _any_of(label: Any, choices: Any) -> forms.MultipleChoiceField:
    return forms.MultipleChoiceField(
        label=label, choices=choices, required=False, widget=forms.CheckboxSelectMultiple
    )


def _shares(label: Any) -> forms.Field:
    field = inputs.ScaledListField(SHARE_IN_PERCENT, lengths=(24,), label=label)
    return when(f"{FIXED} method=shape", field)


class PackageForm(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=60)
    description = forms.CharField(
        label=_("Whom it suits"), max_length=500, required=False, widget=forms.Textarea({"rows": 2})
    )
    type = _pick(_("Type"), Package.Type.choices)
    fixed_share = when(
        "type=mixed", inputs.PercentField(label=_("Share at the fixed price"), maximum=99)
    )
    style = when(
        FIXED,
        _pick(
            _("Fixed price"),
            [
                ("single", _("One price")),
                ("bands", _("Peak, flat and valley")),
                ("hourly", _("24 prices")),
            ],
        ),
    )
    single_price = when(f"{FIXED} style=single", _price(_("Price")))
    peak_price = when(f"{FIXED} style=bands", _price(_("Peak price")))
    flat_price = when(f"{FIXED} style=bands", _price(_("Flat price")))
    valley_price = when(f"{FIXED} style=bands", _price(_("Valley price")))
    prices = when(
        f"{FIXED} style=hourly",
        inputs.ScaledListField(
            units.YUAN_PER_KWH,
            lengths=(24,),
            label=_("Hourly prices"),
            help_text=_("From 0:00–1:00 on. You can paste a row or a column from Excel."),
        ),
    )
    peak_hours = when(f"{FIXED} style=bands,hourly", HourRangesField(label=_("Peak hours")))
    valley_hours = when(
        f"{FIXED} style=bands,hourly",
        HourRangesField(label=_("Valley hours"), help_text=_("The other hours are flat.")),
    )
    base = when(
        "type=spot,mixed",
        _pick(
            _("Spot price"),
            [
                ("hourly", _("Each hour's real-time price")),
                ("monthly_mean", _("Each hour's monthly mean real-time price")),
            ],
        ),
    )
    offset = when(
        "type=spot,mixed,reference",
        _price(
            _("Fixed amount added"),
            signed=True,
            initial=0,
            help_text=_("Negative for a discount. On the reference price it cannot be positive."),
        ),
    )
    green_price = _price(_("Environmental price of green power"), required=False)
    margin_ceiling = _price(_("Margin ceiling"))
    user_share = inputs.PercentField(label=_("The user's share of any excess"))

    method = when(
        FIXED,
        _pick(
            _("Deviation is assessed on"),
            [
                ("none", _("Nothing")),
                ("total", _("The total")),
                ("periods", _("Periods")),
                ("hourly", _("Each hour")),
                ("shape", _("A load shape")),
            ],
        ),
    )
    per = when(
        f"{FIXED} method=total",
        _pick(_("The total of"), [("month", _("The month")), ("day", _("Each day"))]),
    )
    assessed_periods = when(
        f"{FIXED} method=periods",
        HourRangesField(
            label=_("Periods, one on each line"),
            widget=forms.Textarea({"rows": 3, "placeholder": "10-15\n17-22"}),
        ),
    )
    over_hours = when(
        f"{FIXED} method=shape",
        HourRangesField(label=_("Hours that count over-use"), required=False),
    )
    under_hours = when(
        f"{FIXED} method=shape",
        HourRangesField(label=_("Hours that count under-use"), required=False),
    )
    working_shares = _shares(_("24 shares of a working day"))
    saturday_shares = _shares(_("24 shares of a Saturday"))
    sunday_shares = _shares(_("24 shares of a Sunday"))
    holiday_shares = _shares(_("24 shares of a holiday"))
    over_tolerance = when(
        ASSESSED, inputs.PercentField(label=_("Over-use tolerated"), maximum=1000)
    )
    under_tolerance = when(ASSESSED, inputs.PercentField(label=_("Under-use tolerated")))
    over_rate = when(
        ASSESSED, inputs.PercentField(label=_("Over-use rate"), maximum=1000, required=False)
    )
    over_price = when(ASSESSED, _price(_("Or over-use price"), required=False))
    under_rate = when(
        ASSESSED, inputs.PercentField(label=_("Under-use rate"), maximum=1000, required=False)
    )
    under_price = when(ASSESSED, _price(_("Or under-use price"), required=False))

    shortest_term = forms.IntegerField(
        label=_("Shortest term (months)"), min_value=1, max_value=LONGEST_TERM, initial=1
    )
    longest_term = forms.IntegerField(
        label=_("Longest term (months)"), min_value=1, max_value=LONGEST_TERM, initial=12
    )
    by_agreement = forms.BooleanField(label=_("Leave by agreement"), required=False, initial=True)
    at_will = forms.BooleanField(label=_("Leave at will"), required=False)
    for_fee = forms.BooleanField(label=_("Leave for a fee"), required=False)
    fee_rate = when("for_fee=on", inputs.PercentField(label=_("Fee rate")))
    fee_minimum = when("for_fee=on", inputs.ScaledField(units.YUAN, label=_("Smallest fee")))
    fee_maximum = when("for_fee=on", inputs.ScaledField(units.YUAN, label=_("Largest fee")))

    industries = _any_of(_("Industries"), Industry.choices)
    voltages = _any_of(_("Voltages"), Voltage.choices)
    least_yearly = _volume(_("Least use last year"))
    most_yearly = _volume(_("Most use last year"))
    least_monthly = _volume(_("Least use last month"))
    most_monthly = _volume(_("Most use last month"))

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        month = add_months(clock.this_month(), 1)
        rulebook = rulebook_for(month)
        marks = rulebook[TIME_OF_USE].periods_on(month)
        for name, mark in {"peak_hours": "P", "valley_hours": "V"}.items():
            self.fields[name].initial = [
                [hour for hour, each in enumerate(marks, 1) if each == mark]
            ]
        if not rulebook[PASS_THROUGH]:
            del self.fields["margin_ceiling"], self.fields["user_share"]

    def clean(self) -> dict[str, Any]:
        for name, field in self.fields.items():
            conditions = [part.split("=") for part in getattr(field, "shown_when", "").split()]
            if not all(self.data.get(key, "") in values.split(",") for key, values in conditions):
                self.errors.pop(name, None)
                self.cleaned_data[name] = None
            elif getattr(field, "needed", False) and self.cleaned_data.get(name, 0) in (
                None,
                "",
                [],
            ):
                self.add_error(name, field.error_messages["required"])
        return self.cleaned_data

    def submit_to(self, service: Callable[[Design], T]) -> T:
        """Call a service with the design. A refusal that names a key is moved to its field."""
        try:
            return service(design_of(self.cleaned_data))
        except Refusal as refusal:
            cause = refusal.reason.values.get("cause")
            raise Refusal(
                cause if isinstance(cause, Phrase) else refusal.reason,
                code=refusal.code,
                article=refusal.article,
                field=field_for(refusal.field, self.cleaned_data),
            ) from refusal

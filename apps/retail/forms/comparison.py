from fractions import Fraction
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.core import units
from apps.doors import inputs
from apps.retail.forms.contracts import TermForm
from apps.retail.models import Package


def _from_shares(field: Any) -> Any:
    field.shown_when = "source=shares"
    return field


class ComparisonForm(TermForm):
    """Filled from the query string, so that a comparison can be bookmarked."""

    source = forms.ChoiceField(label=_("Compare on"))
    monthly = _from_shares(inputs.ScaledField(units.KWH, label=_("Use in a month"), initial=50_000))
    peak = _from_shares(inputs.PercentField(label=_("Peak share"), initial=Fraction(25, 100)))
    flat = _from_shares(inputs.PercentField(label=_("Flat share"), initial=Fraction(45, 100)))
    valley = _from_shares(inputs.PercentField(label=_("Valley share"), initial=Fraction(30, 100)))
    type = forms.ChoiceField(
        label=_("Type"), choices=[("all", _("All types")), *Package.Type.choices], initial="all"
    )
    field_order = ["account", "source", "monthly", "peak", "flat", "valley"]

    def __init__(self, query: dict[str, str], *, has_file: bool, **kwargs: Any) -> None:
        super().__init__(query, **kwargs)
        sources = {"history": _("My history")} if self.chosen_account else {}
        sources["shares"] = _("Peak, flat and valley shares")
        if has_file:
            sources["file"] = _("The file I uploaded")
        fields: Any = self.fields
        fields["source"].choices, fields["source"].initial = sources.items(), next(iter(sources))
        if self.chosen_account:
            fields["account"].initial = self.chosen_account.pk
        defaults = {name: field.prepare_value(field.initial) for name, field in fields.items()}
        self.data = defaults | query


class LoadFileForm(forms.Form):
    file = forms.FileField(
        label=_("Hourly readings of one account"),
        help_text=_("Excel or CSV, with at least one whole month. It is not kept after you leave."),
    )
    unit = forms.ChoiceField(
        label=_("Unit of energy"),
        choices=[("", _("As the file says")), ("kWh", "kWh"), ("MWh", "MWh")],
        required=False,
    )
    labels = forms.ChoiceField(
        label=_("Times mark"),
        choices=[
            ("", _("As the file says")),
            ("start", _("The start of each interval")),
            ("end", _("The end of each interval")),
        ],
        required=False,
    )

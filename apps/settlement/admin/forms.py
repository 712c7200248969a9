from fractions import Fraction
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.doors.forms import as_validation_error
from apps.settlement import parameters
from apps.settlement.gathering.readiness import Plan
from apps.settlement.models import Run
from apps.settlement.services.staleness import Staleness


class PlanForm(forms.Form):
    scope = forms.ChoiceField(label=_("Scope"), choices=Run.Scope)
    reference_source = forms.ChoiceField(label=_("Reference price"), choices=Run.Sources)
    adders_source = forms.ChoiceField(label=_("Cap adders"), choices=Run.Sources)
    k = forms.CharField(
        label="K",
        required=False,
        help_text=_(
            "Scales the daily adder of a reference price from the books. Blank: the rulebook's."
        ),
    )

    def clean_k(self) -> Fraction | None:
        with as_validation_error():
            text = self.cleaned_data["k"]
            return parameters.REFERENCE_K.format.read(text) if text else None

    @property
    def plan(self) -> Plan:
        return Plan(**{name: value for name, value in self.cleaned_data.items() if name != "k"})


class GoAheadForm(forms.Form):
    """Shows what has changed under the run in its `initial`, and asks for a reason if any has."""

    template_name = "settlement/admin_go_ahead.html"
    reason = forms.CharField(
        label=_("Reason to go ahead"),
        required=False,
        max_length=1000,
        widget=forms.Textarea({"rows": 3}),
        help_text=_("Otherwise discard the run and draft it again. A correction can follow."),
    )

    def get_context(self) -> dict[str, Any]:
        run = self.initial["run"]
        staleness = None if run.is_busy or run.status in Run.ENDED else Staleness.of(run)
        if staleness and staleness.is_stale:
            self.fields["reason"].required = True
        else:
            self.fields["reason"].widget = forms.HiddenInput()
        more = {"staleness": staleness, "fields_template": self.renderer.form_template_name}
        return super().get_context() | more

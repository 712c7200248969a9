from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.core.units import YUAN
from apps.doors.forms import ReasonForm
from apps.doors.inputs import CodeField, DateField, ScaledField
from apps.guarantees.models import Guarantee, Purpose


class LodgeForm(forms.Form):
    purpose = forms.ChoiceField(
        label=_("Kind of guarantee"),
        choices=Purpose.choices,
        widget=forms.RadioSelect,
        help_text=_(
            "A trading guarantee covers auction contracts, and a settlement guarantee the energy "
            "in delivery. Neither covers for the other."
        ),
    )
    instrument = forms.ChoiceField(
        label=_("Instrument"),
        choices=Guarantee.Instrument.choices,
        widget=forms.RadioSelect,
        initial=Guarantee.Instrument.BANK,
    )
    issuer = forms.CharField(label=_("Issued by"), max_length=200)
    reference = CodeField(label=_("Issuer's number"), max_length=60)
    amount = ScaledField(YUAN, label=_("Face amount"))
    start = DateField(label=_("First valid day"))
    last_day = DateField(label=_("Last valid day"))
    letter = forms.FileField(label=_("Scan of the letter or policy"))
    undertaking = forms.FileField(
        label=_("Undertaking"),
        help_text=_("Signed by the legal representative, with the company's seal."),
    )
    group_proof = forms.FileField(label=_("Proof of group membership"), required=False)

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["group_proof"].shown_when = "instrument=group"  # type: ignore[attr-defined]


class ReturnForm(forms.Form):
    application = forms.FileField(label=_("Written application, with the company's seal"))
    clearance = forms.FileField(label=_("The grid company's proof that fees are settled"))
    authority = forms.FileField(label=_("The collector's letter of authority and ID card"))


class ObjectionForm(ReasonForm):
    evidence = forms.FileField(label=_("Evidence"), required=False)


class PeriodForm(forms.Form):
    first_day = DateField(label=_("First day"), required=False)
    last_day = DateField(label=_("Last day"), required=False)


class LendForm(forms.Form):
    collected_by = forms.CharField(label=_("Collected by"), max_length=100)


class FindingForm(forms.Form):
    finding = forms.CharField(
        label=_("The centre's finding"), max_length=1000, widget=forms.Textarea({"rows": 3})
    )


class WrongCallForm(FindingForm):
    amount = ScaledField(YUAN, label=_("Amount to refund"))

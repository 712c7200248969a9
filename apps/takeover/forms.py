from django import forms
from django.utils.translation import gettext_lazy as _

from apps.access.forms import EmailForm, NewcomerForm, PhoneField
from apps.core.models import Kind
from apps.doors.inputs import MonthField
from apps.takeover.services import claims


class PhoneForm(forms.Form):
    phone = PhoneField(label=_("Mobile number"))


class ClaimForm(EmailForm, NewcomerForm):
    field_order = ["name", "email", "phone", "password"]


class OpeningForm(forms.Form):
    first_month = MonthField(
        label=_("First month settled here"),
        help_text=_("The old system settles every month before it."),
    )


class ProposalForm(OpeningForm):
    note = forms.CharField(
        label=_("Note"),
        max_length=1000,
        required=False,
        widget=forms.Textarea({"rows": 3}),
        help_text=_("Needed if any item of the checklist is not done."),
    )


class BatchForm(forms.Form):
    kind = forms.ChoiceField(
        label=_("Kind"), choices=[("", _("All")), *Kind.choices], required=False
    )
    size = forms.IntegerField(
        label=_("How many"), min_value=1, max_value=claims.LARGEST_BATCH, initial=1000
    )
    again = forms.BooleanField(
        label=_("Remind those who were invited and have not claimed"), required=False
    )

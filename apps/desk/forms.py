from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.core import units
from apps.desk.queries.customers import Order, State
from apps.desk.rules.details import LONGEST
from apps.doors import inputs


class TagsField(forms.CharField):
    def prepare_value(self, value: Any) -> Any:
        return ", ".join(value) if isinstance(value, list) else value

    def clean(self, value: Any) -> list[str]:
        return [super().clean(value)]


class ContactForm(forms.Form):
    name = forms.CharField(label=_("Customer"), max_length=LONGEST["name"])
    account_number = inputs.CodeField(label=_("Account number"), max_length=32, required=False)
    person = forms.CharField(
        label=_("Contact person"), max_length=LONGEST["person"], required=False
    )
    phone = forms.CharField(label=_("Contact phone"), max_length=LONGEST["phone"], required=False)
    tags = TagsField(label=_("Tags"), required=False, help_text=_("Separate them with commas."))
    monthly_forecast = inputs.ScaledField(
        units.KWH,
        label=_("Monthly forecast"),
        required=False,
        help_text=_("It takes the place of the meter history in your load forecast."),
    )
    expected_from = inputs.MonthField(
        label=_("Expected from"),
        required=False,
        help_text=_("For a prospect: the month from which you hope to supply it."),
    )
    notes = forms.CharField(
        label=_("Notes"),
        max_length=LONGEST["notes"],
        required=False,
        widget=forms.Textarea({"rows": 4}),
    )


class CustomerFilter(forms.Form):
    """Filled from the query string, so that a view of the list can be bookmarked."""

    q = forms.CharField(required=False, max_length=200)
    state = forms.ChoiceField(
        label=_("Status"), choices=[("", _("Any status")), *State.choices], required=False
    )
    tag = forms.CharField(label=_("Tags"), required=False, max_length=200)
    month = inputs.MonthField(label=_("Month"), required=False)
    order = forms.ChoiceField(label=_("Sort by"), choices=Order, required=False)
    renewal_due = forms.BooleanField(label=_("Renewal due"), required=False)
    uncapped = forms.BooleanField(label=_("No price cap"), required=False)

    def offer(self, tags: list[str], months: list[date]) -> None:
        fields: Any = self.fields
        options = [("", _("Any tag")), *((tag, tag) for tag in tags)]
        fields["tag"].widget = forms.Select(choices=options)
        fields["month"].offer(months)
        fields["month"].widget.choices[0] = ("", _("Latest settled month"))
        for field in fields.values():
            field.widget.attrs["aria-label"] = field.label

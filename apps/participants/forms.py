from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.access.forms import EmailForm, NewcomerForm
from apps.core import units
from apps.core.actors import WHOLESALE_KINDS
from apps.core.models import Kind
from apps.doors import inputs
from apps.doors.forms import as_validation_error
from apps.participants import queries
from apps.participants.models import Industry, TradingUnit, Voltage
from apps.participants.rules import identifiers
from apps.participants.services.registration import BUYER_KINDS

PAPER = forms.FileInput({"accept": "application/pdf,image/jpeg,image/png"})
PAPER_HELP = _("A PDF or a photo, up to 20 MB.")
LARGEST_CAPACITY = 50_000_000


class ApplicationForm(forms.Form):
    """Asks each kind of organisation only what it needs. Retail users get the short form."""

    name = forms.CharField(label=_("Name, as on the business licence"), max_length=200)
    credit_code = inputs.CodeField(label=_("Unified social credit code"))
    legal_representative = forms.CharField(label=_("Legal representative"), max_length=100)
    id_number = inputs.CodeField(label=_("Their ID number"), help_text=_("Stored encrypted."))
    contact_name = forms.CharField(label=_("Contact person"), max_length=100)
    contact_phone = inputs.CodeField(label=_("Contact phone"))
    city = forms.CharField(label=_("City"), max_length=50)
    address = forms.CharField(label=_("District and address"), max_length=200)
    business_scope = forms.CharField(label=_("Scope of business"), max_length=1000)
    shareholders = forms.CharField(label=_("Main shareholders"), max_length=1000)
    letters = inputs.CodeField(
        label=_("Four letters for your package codes"),
        help_text=_("Usually the initials of your name in pinyin."),
    )
    licence = forms.FileField(label=_("Business licence"), help_text=PAPER_HELP, widget=PAPER)
    permit = forms.FileField(
        label=_("Power business permit, or other papers"), required=False, widget=PAPER
    )
    undertaking = forms.BooleanField(
        label=_(
            "We undertake that these papers are true, that we meet the conditions for retail "
            "companies, and that we will keep the market's rules and disclose our packages."
        )
    )
    renewable_undertaking = forms.BooleanField(
        label=_("We undertake to meet our obligation to consume renewable electricity.")
    )

    def __init__(self, *args: Any, kind: str, again: bool = False, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        unasked = set()
        if kind != Kind.RETAILER:
            unasked |= {"letters", "undertaking"}
        if kind not in BUYER_KINDS:
            unasked.add("renewable_undertaking")
        if kind not in WHOLESALE_KINDS:
            unasked |= {"business_scope", "shareholders", "permit"}
        for name in unasked:
            del self.fields[name]
        self.fields["licence"].required = not again

    # The service checks these too; here, all the mistakes show at once.
    def clean_credit_code(self) -> str:
        with as_validation_error():
            return identifiers.read_credit_code(self.cleaned_data["credit_code"])

    def clean_id_number(self) -> str:
        with as_validation_error():
            return identifiers.read_id_number(self.cleaned_data["id_number"])

    def clean_contact_phone(self) -> str:
        with as_validation_error():
            return identifiers.read_phone(self.cleaned_data["contact_phone"])


class ApplicantForm(NewcomerForm, EmailForm):
    prefix = "person"


class AccountForm(forms.Form):
    prefix = "account"

    number = inputs.CodeField(
        label=_("Account number"), help_text=_("As on your electricity bill.")
    )
    holder = forms.CharField(label=_("Name on the supply contract"), max_length=200)
    voltage = forms.ChoiceField(label=_("Voltage"), choices=Voltage.choices)
    industry = forms.ChoiceField(label=_("Industry"), choices=Industry.choices)
    city = forms.CharField(label=_("City"), max_length=50)
    capacity_kva = forms.IntegerField(
        label=_("Installed capacity (kVA)"), min_value=1, max_value=LARGEST_CAPACITY
    )
    declared_yearly = inputs.ScaledField(units.KWH, label=_("Expected yearly use"))
    resold_supply = forms.BooleanField(
        label=_("We resell supply to tenants, as a mall or an office building does."),
        required=False,
    )


class UnitForm(forms.Form):
    code = inputs.CodeField(label=_("Unit code"), help_text=_("As the dispatch centre knows it."))
    name = forms.CharField(label=_("Name"), max_length=200)
    fuel = forms.ChoiceField(label=_("Fuel"), choices=TradingUnit.Fuel.choices)
    capacity_kw = forms.IntegerField(
        label=_("Capacity (kW)"), min_value=1, max_value=LARGEST_CAPACITY
    )
    tariff = inputs.ScaledField(units.YUAN_PER_MWH, label=_("Approved tariff"), required=False)
    node = forms.CharField(label=_("Price node"), max_length=60, required=False)
    meter = inputs.CodeField(
        label=_("Meter"), required=False, help_text=_("Leave it blank if it is the unit's code.")
    )
    meter_weight = forms.IntegerField(
        label=_("Weight on a shared meter"),
        min_value=1,
        max_value=LARGEST_CAPACITY,
        initial=1,
        help_text=_("Units on one meter split its energy in proportion to their weights."),
    )
    heat_led = forms.BooleanField(label=_("Its output follows heat demand."), required=False)
    shut_down = forms.BooleanField(
        label=_("It is shut down, but still holds base volume."), required=False
    )


class ShareForm(forms.Form):
    retailer = inputs.LookupField(
        queries.retailers,
        "name",
        "credit_code",
        label=_("The retail company's name or credit code"),
    )

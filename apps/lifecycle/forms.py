from collections.abc import Collection
from copy import deepcopy
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.core import clock, units
from apps.core.actors import WHOLESALE_KINDS
from apps.core.models import Kind
from apps.core.months import add_months, months_between
from apps.doors import inputs
from apps.lifecycle.models import MarketDispute
from apps.lifecycle.services import amendments, exits
from apps.lifecycle.services.disputes import CLAIMANTS_OUTCOMES
from apps.lifecycle.services.switching import MONTHS_AHEAD
from apps.participants.forms import (
    LARGEST_CAPACITY,
    PAPER,
    PAPER_HELP,
    AccountForm,
    ApplicationForm,
    UnitForm,
)
from apps.participants.models import Industry
from apps.retail.forms.contracts import DeclarationFields
from apps.retail.models import Package
from apps.retail.rules.conditions import LONGEST_TERM
from apps.retail.services.choosing import FURTHEST_START, signing_rules

LONGEST_TEXT = 4000


def paper_field(label: Any, *, required: bool = True) -> forms.FileField:
    return forms.FileField(label=label, help_text=PAPER_HELP, widget=PAPER, required=required)


def text_field(label: Any, **options: Any) -> forms.CharField:
    widget = forms.Textarea({"rows": 4})
    return forms.CharField(label=label, max_length=LONGEST_TEXT, widget=widget, **options)


def coming_months(field: Any) -> None:
    first = add_months(clock.this_month(), 1)
    field.offer(months_between(first, add_months(first, MONTHS_AHEAD)))


def _undertaking(**options: Any) -> forms.BooleanField:
    label = _(
        "We undertake that these details are true, that we still meet the conditions of entry, "
        "and that we will keep the market's rules."
    )
    return forms.BooleanField(label=label, **options)


def _borrowed(form: type[forms.Form], names: Collection[str]) -> dict[str, forms.Field]:
    return {name: deepcopy(field) for name, field in form.base_fields.items() if name in names}


class RegistrationChangeForm(forms.Form):
    id_number = inputs.CodeField(
        label=_("Their ID number"), required=False, help_text=_("Only for a new representative.")
    )
    paper = paper_field(_("The new business licence, or other proof"), required=False)
    undertaking = _undertaking(required=False, help_text=_("Needed for a major change."))

    def __init__(self, *args: Any, kind: str, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        names = amendments.REGISTRATION_FIELDS
        self.fields |= _borrowed(ApplicationForm, names)
        self.order_fields([*names[:2], "id_number", *names[2:]])
        for name in names:  # a registration that was taken over may lack some
            self.fields[name].required = self.initial.get(name) != ""
        if kind not in WHOLESALE_KINDS:
            for name in ("business_scope", "shareholders", "undertaking"):
                del self.fields[name]


class _DetailsForm(forms.Form):
    paper = paper_field(_("Proof of the change"), required=False)


class AccountChangeForm(_DetailsForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields = _borrowed(AccountForm, amendments.ACCOUNT_FIELDS) | self.fields


class UnitChangeForm(_DetailsForm):
    month = inputs.MonthField(
        label=_("Counts in settlement from"),
        required=False,
        help_text=_("If blank, the month of approval. Earlier months keep the details they had."),
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields = _borrowed(UnitForm, amendments.UNIT_FIELDS) | self.fields
        self.fields["month"].offer(amendments.months_to_amend())  # type: ignore[attr-defined]
        self.order_fields([*amendments.UNIT_FIELDS, "month"])


class SwitchForm(forms.Form):
    month = inputs.MonthField(label=_("First month"))
    undertaking = _undertaking()

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        coming_months(self.fields["month"])


def _grid_paper() -> forms.FileField:
    return paper_field(_("The grid company's record of the change"))


class MergerForm(forms.Form):
    absorbed = forms.CharField(
        label=_("Accounts that close"),
        max_length=LONGEST_TEXT,
        help_text=_("Their numbers, with spaces or commas between."),
    )
    paper = _grid_paper()

    def clean_absorbed(self) -> list[str]:
        return (
            inputs.plain(self.cleaned_data["absorbed"]).replace("、", ",").replace(",", " ").split()
        )


class SplitForm(forms.Form):
    number = inputs.CodeField(label=_("The new account's number"))
    capacity_kva = forms.IntegerField(
        label=_("Installed capacity (kVA)"), min_value=1, max_value=LARGEST_CAPACITY
    )
    declared_yearly = inputs.ScaledField(units.KWH, label=_("Expected yearly use"))
    paper = _grid_paper()


class TransferForm(forms.Form):
    recipient = forms.CharField(
        label=_("The new holder's name or credit code"),
        max_length=200,
        help_text=_("It has to be registered here first."),
    )
    day = inputs.DateField(label=_("The new holder's first day"))
    paper = _grid_paper()


class AcceptanceForm(forms.Form):
    holder = forms.CharField(label=_("Name on the supply contract"), max_length=200)
    industry = forms.ChoiceField(label=_("Industry"), choices=Industry.choices)
    declared_yearly = inputs.ScaledField(units.KWH, label=_("Expected yearly use"))


class ClosureForm(forms.Form):
    day = inputs.DateField(label=_("The first day without supply"))
    paper = _grid_paper()


class AgreementForm(DeclarationFields):
    account_number = inputs.CodeField(label=_("Account number"))
    holder = forms.CharField(
        label=_("The user's name in the agreement"),
        max_length=200,
        help_text=_("It must match the name on the supply contract."),
    )
    start = inputs.MonthField(label=_("First month"))
    months = forms.IntegerField(label=_("Months"), min_value=1, max_value=LONGEST_TERM)

    def __init__(self, *args: Any, package: Package | None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        start: Any = self.fields["start"]
        this_month = clock.this_month()
        start.offer(months_between(this_month, add_months(this_month, FURTHEST_START + 1)))
        start.initial = signing_rules().earliest_start(clock.today())
        if package:
            self.ask_for(package)
        self.fields["paper"] = paper_field(_("The sealed agreement"))
        self.fields["both_seals"] = forms.BooleanField(
            label=_("It bears both parties' seals, and states this name and this term.")
        )


class ExitForm(forms.Form):
    ground = forms.ChoiceField(label=_("Ground"), widget=forms.RadioSelect)
    reason = text_field(_("The circumstances"))
    paper = paper_field(_("The sealed application, with its proof"))

    def __init__(self, *args: Any, kind: str, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        ground: Any = self.fields["ground"]
        ground.choices = [(each.value, each.label) for each in exits.grounds_for(kind)]


class ObjectionForm(forms.Form):
    name = forms.CharField(label=_("Your name or organisation"), max_length=200)
    contact = forms.CharField(label=_("Phone or e-mail"), max_length=100)
    text = text_field(_("What you object to, and why"))


class MessageForm(forms.Form):
    text = text_field(_("Message"))
    file = paper_field(_("Attachment"), required=False)


class DisputeForm(MessageForm):
    category = forms.ChoiceField(label=_("Category"), choices=MarketDispute.Category.choices)
    respondent = forms.CharField(
        label=_("The other party's name or credit code"),
        max_length=200,
        required=False,
        help_text=_("Leave it blank for a dispute with the centre."),
    )
    respondent_kind = forms.ChoiceField(
        label=_("Its kind, if it is registered twice"),
        choices=[("", "—"), *Kind.choices],
        required=False,
    )
    subject = forms.CharField(label=_("Subject"), max_length=120)
    field_order = ["category", "respondent", "respondent_kind", "subject"]


class OutcomeForm(MessageForm):
    outcome = forms.ChoiceField(label=_("Outcome"), choices=MarketDispute.Outcome.choices)
    field_order = ["outcome"]


class ClaimantsOutcomeForm(OutcomeForm):
    outcome = forms.ChoiceField(
        label=_("Outcome"), choices=[(each.value, each.label) for each in CLAIMANTS_OUTCOMES]
    )

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from apps.core.units import MWH, YUAN
from apps.doors.forms import ReasonForm
from apps.doors.inputs import CodeField, DateField, LookupField, MonthField, ScaledField
from apps.guarantees.models import Guarantee
from apps.risk.models import Bill
from apps.risk.queries import companies


class DueForm(forms.Form):
    due_on = DateField(label=_("Pay by"))


class StatementsForm(DueForm):
    everybody_from = MonthField(
        label=_("Bill the other wholesale parties too, from"),
        help_text=_(
            "Generators, wholesale users and storage operators are billed here from their first "
            "bill on. Choose a month that has not been paid through the export."
        ),
        required=False,
    )


class CreditNoteForm(ReasonForm):
    amount = ScaledField(YUAN, label=_("Amount"))

    field_order = ["amount"]


class BillForm(DueForm):
    organisation = LookupField(
        companies,
        "credit_code",
        "name",
        label=_("Retail company"),
        help_text=_("Its full name, or its unified social credit code."),
    )
    month = MonthField(label=_("Month"))
    direction = forms.ChoiceField(
        label=_("Direction"),
        choices=Bill.Direction.choices,
        widget=forms.RadioSelect,
        initial=Bill.Direction.COLLECT,
    )
    amount = ScaledField(YUAN, label=_("Amount"))
    note = forms.CharField(label=_("Note"), max_length=200, required=False)

    field_order = ["organisation", "month", "direction", "amount", "due_on"]


class PaymentForm(forms.Form):
    amount = ScaledField(YUAN, label=_("Amount"))
    paid_on = DateField(label=_("Paid on"))
    reference = CodeField(label=_("Bank reference"), max_length=60)


class CallForm(forms.Form):
    amount = ScaledField(YUAN, label=_("Amount"))

    def __init__(self, *args: Any, borrowed: QuerySet[Guarantee], **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["guarantee"] = forms.ModelChoiceField(
            borrowed, label=_("Guarantee"), empty_label=None
        )


class LimitsForm(forms.Form):
    net_cap = ScaledField(MWH, label=_("Net cap for each month"))
    turnover_cap = ScaledField(MWH, label=_("Turnover cap for each month"))


class ExtraCoverForm(ReasonForm):
    amount = ScaledField(YUAN, label=_("Extra cover demanded"), help_text=_("0 ends the demand."))

from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from apps.core.models import Organisation
from apps.doors.api.serializers import (
    ModelSerializer,
    MoneyField,
    MonthField,
    ReasonSerializer,
    RecordField,
    Serializer,
)
from apps.doors.api.views import file_of
from apps.doors.spreadsheets import XLSX
from apps.guarantees.api import CallSerializer, Overseen
from apps.guarantees.queries import guarantees
from apps.risk import accounts, queries
from apps.risk.models import Bill, CreditNote, Payment
from apps.risk.services import bills


class GridBillSerializer(ModelSerializer):
    unpaid = MoneyField()
    credited = MoneyField(help_text="By credit notes, and what was found wrong of a call.")
    state = serializers.ChoiceField(Bill.State.choices)

    class Meta:
        model = Bill
        exclude = ["part", "predates_totals"]


class DueInput(Serializer):
    due_on = serializers.DateField()


class StatementsInput(DueInput):
    everybody_from = MonthField(
        required=False, help_text="Bill the other wholesale parties too, from this month on."
    )


class BillInput(DueInput):
    organisation = RecordField(lambda actor: queries.companies())
    month = MonthField()
    direction = serializers.ChoiceField(Bill.Direction.choices, default=Bill.Direction.COLLECT)
    amount = MoneyField()
    note = serializers.CharField(max_length=200, default="")


class CallInput(Serializer):
    guarantee = RecordField(guarantees)
    amount = MoneyField()


class Bills(Overseen):
    """The grid company's bills to wholesale parties."""

    serializer_class = GridBillSerializer

    def visible(self) -> QuerySet[Bill]:
        return queries.bills(self.actor)

    @extend_schema(request=BillInput, responses={201: GridBillSerializer})
    def create(self, request: Any) -> Response:
        return self.show(bills.issue_bill(self.actor, **self.read(BillInput)), 201)

    @extend_schema(request=StatementsInput, responses=GridBillSerializer(many=True))
    @action(["POST"], detail=False, url_path="from-statements")
    def from_statements(self, request: Any) -> Response:
        made = bills.bill_statements(self.actor, **self.read(StatementsInput))
        return self.show_all(self.visible().filter(pk__in=[bill.pk for bill in made]))

    @extend_schema(request=ReasonSerializer)
    @action(["POST"], detail=True)
    def cancel(self, request: Any, pk: str) -> Response:
        return self.apply(bills.cancel_bill, ReasonSerializer)

    @extend_schema(request=CallInput, responses={201: CallSerializer})
    @action(["POST"], detail=True)
    def call(self, request: Any, pk: str) -> Response:
        made = bills.call_guarantee(self.actor, self.get_object(), **self.read(CallInput))
        return Response(CallSerializer(made).data, 201)


class PaymentSerializer(ModelSerializer):
    class Meta:
        model = Payment
        fields = "__all__"


class PaymentInput(Serializer):
    bill = RecordField(queries.bills)
    amount = MoneyField()
    paid_on = serializers.DateField()
    reference = serializers.CharField(max_length=60)


class Payments(Overseen):
    serializer_class = PaymentSerializer

    def visible(self) -> QuerySet[Payment]:
        return queries.payments(self.actor)

    @extend_schema(request=PaymentInput, responses={201: PaymentSerializer})
    def create(self, request: Any) -> Response:
        return self.show(bills.record_payment(self.actor, **self.read(PaymentInput)), 201)

    @extend_schema(request=ReasonSerializer)
    @action(["POST"], detail=True)
    def cancel(self, request: Any, pk: str) -> Response:
        return self.apply(bills.cancel_payment, ReasonSerializer)


class CreditNoteSerializer(ModelSerializer):
    class Meta:
        model = CreditNote
        fields = "__all__"


class CreditNoteInput(ReasonSerializer):
    bill = RecordField(queries.bills)
    amount = MoneyField()


class CreditNotes(Overseen):
    """Each takes an amount off what is unpaid of a bill."""

    serializer_class = CreditNoteSerializer

    def visible(self) -> QuerySet[CreditNote]:
        return queries.credit_notes(self.actor)

    @extend_schema(request=CreditNoteInput, responses={201: CreditNoteSerializer})
    def create(self, request: Any) -> Response:
        return self.show(bills.issue_credit_note(self.actor, **self.read(CreditNoteInput)), 201)

    @extend_schema(request=ReasonSerializer)
    @action(["POST"], detail=True)
    def cancel(self, request: Any, pk: str) -> Response:
        return self.apply(bills.cancel_credit_note, ReasonSerializer)


class AccountHolderSerializer(ModelSerializer):
    to_pay = MoneyField(help_text="What is unpaid of the bills that it pays.")
    to_receive = MoneyField(help_text="What is unpaid of the bills that it receives.")

    class Meta:
        model = Organisation
        fields = ["id", "name", "kind", "to_pay", "to_receive"]


class AccountRowSerializer(Serializer):
    day = serializers.DateField()
    event = serializers.CharField(help_text=", ".join(accounts.Event.values))
    number = serializers.CharField()
    month = MonthField()
    account = serializers.CharField(allow_null=True)
    stated = MoneyField(allow_null=True)
    billed = MoneyField(allow_null=True)
    paid = MoneyField(allow_null=True)
    balance = MoneyField(allow_null=True)


class AccountMonthSerializer(Serializer):
    month = MonthField()
    total = MoneyField(allow_null=True, help_text="Of the month's statement.")
    moved = MoneyField(help_text="Corrections settled before the statement that carries them.")
    billed = MoneyField(help_text="Less what was credited.")
    difference = MoneyField()


class RunningAccountSerializer(Serializer):
    id = serializers.IntegerField(source="organisation.pk")
    is_billed_here = serializers.BooleanField()
    not_yet_billed = MoneyField()
    rows = AccountRowSerializer(many=True)
    months = AccountMonthSerializer(many=True)


class DifferenceInput(DueInput):
    month = MonthField()


class RunningAccounts(Overseen):
    """A party's statements, bills, payments and calls. What it receives is negative."""

    serializer_class = AccountHolderSerializer

    def visible(self) -> QuerySet[Organisation]:
        return queries.with_open_amounts(queries.parties(self.actor))

    @extend_schema(responses=RunningAccountSerializer)
    @action(["GET"], detail=True)
    def entries(self, request: Any, pk: str) -> Response:
        return Response(RunningAccountSerializer(accounts.RunningAccount(self.get_object())).data)

    @extend_schema(responses=file_of(XLSX))
    @action(["GET"], detail=True)
    def excel(self, request: Any, pk: str) -> HttpResponse:
        return accounts.workbook(accounts.RunningAccount(self.get_object()))

    @extend_schema(request=DifferenceInput)
    @action(["POST"], detail=True, url_path="bill-difference")
    def bill_difference(self, request: Any, pk: str) -> Response:
        return self.apply(bills.bill_difference, DifferenceInput)

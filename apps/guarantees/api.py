from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from apps.core.models import Kind, Role
from apps.documents.content import PDF
from apps.doors.api.serializers import (
    LineSerializer,
    ModelSerializer,
    MoneyField,
    ReasonSerializer,
    RecordField,
    Serializer,
)
from apps.doors.api.views import Collection, file_of
from apps.doors.spreadsheets import XLSX
from apps.guarantees import papers, queries
from apps.guarantees.models import Call, Entry, Guarantee, Loan, Purpose, Requirement, ReturnRequest
from apps.guarantees.services import calls, loans, lodging, returns
from apps.guarantees.statement import LedgerStatement, ledger_statement


class Overseen(Collection):
    reaches = queries.OVERSEERS


class GuaranteeSerializer(ModelSerializer):
    last_day = serializers.DateField()
    balance = MoneyField()

    class Meta:
        model = Guarantee
        exclude = ["end", "receipt"]


class GuaranteeInput(Serializer):
    purpose = serializers.ChoiceField(Purpose.choices)
    instrument = serializers.ChoiceField(Guarantee.Instrument.choices)
    issuer = serializers.CharField(max_length=200)
    reference = serializers.CharField(max_length=60)
    amount = MoneyField()
    start = serializers.DateField()
    last_day = serializers.DateField()
    letter = serializers.FileField()
    undertaking = serializers.FileField()
    group_proof = serializers.FileField(required=False)


class Guarantees(Overseen):
    """A retail company's guarantees. The grid company reads the settlement ones."""

    serializer_class = GuaranteeSerializer

    def visible(self) -> QuerySet[Guarantee]:
        return queries.guarantees(self.actor)

    @extend_schema(request=GuaranteeInput, responses={201: GuaranteeSerializer})
    def create(self, request: Any) -> Response:
        return self.show(lodging.lodge(self.actor, **self.read(GuaranteeInput)), 201)

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def withdraw(self, request: Any, pk: str) -> Response:
        return self.apply(lodging.withdraw)

    @extend_schema(responses=file_of(PDF))
    @action(["GET"], detail=True)
    def receipt(self, request: Any, pk: str) -> HttpResponse:
        return papers.receipt(self.get_object())


class EntrySerializer(ModelSerializer):
    class Meta:
        model = Entry
        fields = "__all__"


class PeriodInput(Serializer):
    first_day = serializers.DateField(required=False)
    last_day = serializers.DateField(required=False)


class Entries(Overseen):
    """The ledger. Each entry moves `amount` from the `credit` account to the `debit` account."""

    serializer_class = EntrySerializer

    def visible(self) -> QuerySet[Entry]:
        return queries.entries(self.actor)

    @extend_schema(parameters=[PeriodInput], responses=file_of(PDF))
    @action(["GET"], detail=False)
    def pdf(self, request: Any) -> HttpResponse:
        return papers.ledger_pdf(self._statement())

    @extend_schema(parameters=[PeriodInput], responses=file_of(XLSX))
    @action(["GET"], detail=False)
    def xlsx(self, request: Any) -> HttpResponse:
        return papers.ledger_workbook(self._statement())

    def _statement(self) -> LedgerStatement:
        company = self.actor.require(Kind.RETAILER, role=Role.VIEWER, active=False)
        return ledger_statement(company, **self.read(PeriodInput))


class LoanSerializer(ModelSerializer):
    class Meta:
        model = Loan
        fields = "__all__"


class LoanInput(ReasonSerializer):
    guarantee = RecordField(queries.guarantees)


class Loans(Overseen):
    """The grid company's requests to borrow an original."""

    serializer_class = LoanSerializer

    def visible(self) -> QuerySet[Loan]:
        return queries.loans(self.actor)

    @extend_schema(request=LoanInput, responses={201: LoanSerializer})
    def create(self, request: Any) -> Response:
        return self.show(loans.ask_to_borrow(self.actor, **self.read(LoanInput)), 201)


class CallSerializer(ModelSerializer):
    class Meta:
        model = Call
        exclude = ["notice"]


class CallObjectionInput(ReasonSerializer):
    evidence = serializers.FileField(required=False)


class Calls(Overseen):
    """The grid company makes a call from the overdue bill: `bills/{id}/call/`."""

    serializer_class = CallSerializer

    def visible(self) -> QuerySet[Call]:
        return queries.calls(self.actor)

    @extend_schema(request=CallObjectionInput)
    @action(["POST"], detail=True, url_path="object")
    def object_to(self, request: Any, pk: str) -> Response:
        return self.apply(calls.object_to, CallObjectionInput)

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def refund(self, request: Any, pk: str) -> Response:
        return self.apply(calls.refund)

    @extend_schema(responses=file_of(PDF))
    @action(["GET"], detail=True)
    def notice(self, request: Any, pk: str) -> HttpResponse:
        return papers.call_notice(self.get_object())


class ReturnSerializer(ModelSerializer):
    class Meta:
        model = ReturnRequest
        fields = "__all__"


class ReturnInput(Serializer):
    guarantee = RecordField(queries.guarantees)
    application = serializers.FileField()
    clearance = serializers.FileField()
    authority = serializers.FileField()


class Returns(Collection):
    serializer_class = ReturnSerializer

    def visible(self) -> QuerySet[ReturnRequest]:
        return queries.returns(self.actor)

    @extend_schema(request=ReturnInput, responses={201: ReturnSerializer})
    def create(self, request: Any) -> Response:
        return self.show(returns.apply_for_return(self.actor, **self.read(ReturnInput)), 201)

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def withdraw(self, request: Any, pk: str) -> Response:
        return self.apply(returns.withdraw)


class RequirementSerializer(ModelSerializer):
    shortfall = MoneyField()
    lines = LineSerializer(many=True)

    class Meta:
        model = Requirement
        exclude = ["working"]


class Requirements(Overseen):
    """Cover against requirement over time, with the arithmetic."""

    serializer_class = RequirementSerializer

    def visible(self) -> QuerySet[Requirement]:
        return queries.requirements(self.actor)

    @extend_schema(responses=RequirementSerializer(many=True))
    @action(["GET"], detail=False)
    def current(self, request: Any) -> Response:
        rows = self.paginate_queryset(self.visible().filter(is_current=True))
        return self.get_paginated_response(self.get_serializer(rows, many=True).data)


ROUTES = {
    "guarantees": Guarantees,
    "guarantee-entries": Entries,
    "guarantee-loans": Loans,
    "guarantee-calls": Calls,
    "guarantee-returns": Returns,
    "guarantee-requirements": Requirements,
}

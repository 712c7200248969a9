from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from apps.core.models import Kind
from apps.core.months import add_months
from apps.core.units import YUAN
from apps.documents.content import PDF
from apps.doors.api.serializers import (
    EnergyField,
    LineSerializer,
    ModelSerializer,
    MoneyField,
    MonthField,
    PhraseField,
    PriceField,
    ReasonSerializer,
    Serializer,
)
from apps.doors.api.views import Collection, file_of
from apps.doors.spreadsheets import XLSX
from apps.settlement import queries
from apps.settlement.models import DailyClearing, Objection, Run, Statement
from apps.settlement.presenting import export as exporting
from apps.settlement.presenting import files
from apps.settlement.presenting.statement import Presentation
from apps.settlement.rules.inputs import scale_of
from apps.settlement.services import review


class StatementObjectionSerializer(ModelSerializer):
    class Meta:
        model = Objection
        fields = ["reason", "is_about_price", "raised_at", "status", "answer", "answered_at"]


class StatementSerializer(ModelSerializer):
    status = serializers.CharField(source="stage")
    account_number = serializers.CharField(source="account.number", allow_null=True)
    is_income = serializers.BooleanField()
    reasons_held = serializers.ListField(child=PhraseField())
    results = serializers.SerializerMethodField()
    objection = StatementObjectionSerializer(allow_null=True)

    class Meta:
        model = Statement
        fields = [
            *("id", "number", "month", "kind", "status", "organisation", "account"),
            *("account_number", "retailer", "energy", "charge", "total", "is_income", "results"),
            *("is_estimated", "reasons_held", "previous", "is_superseded", "objection"),
            *("review_ends_at", "confirmed_at", "finalised_at"),
        ]

    def get_results(self, statement: Statement) -> dict[str, str]:
        return {name: scale_of(name).text(amount) for name, amount in statement.results.items()}


class StatementLineSerializer(LineSerializer):
    code = serializers.CharField(help_text="The subject code. Totals and most workings have none.")
    volume = EnergyField(allow_null=True)
    price = PriceField(allow_null=True, help_text="The mean, where the volume has several.")


class StatementSectionSerializer(Serializer):
    title = PhraseField()
    lines = StatementLineSerializer(many=True)


class ExplainedStatementSerializer(StatementSerializer):
    sections = serializers.SerializerMethodField()

    class Meta(StatementSerializer.Meta):
        fields = [*StatementSerializer.Meta.fields, "sections"]

    @extend_schema_field(StatementSectionSerializer(many=True))
    def get_sections(self, statement: Statement) -> Any:
        sections = () if statement.total is None else Presentation(statement).explanation.sections
        return StatementSectionSerializer(sections, many=True).data


class SettledMonthFilter(Serializer):
    month = MonthField(required=False)


class Statements(Collection):
    """Your statements and, for a retail company, its customers'. `total` is what changes hands."""

    serializer_class = StatementSerializer

    def get_serializer_class(self) -> Any:
        return StatementSerializer if self.action == "list" else ExplainedStatementSerializer

    def visible(self) -> QuerySet[Statement]:
        return queries.statements(self.actor)

    @extend_schema(parameters=[SettledMonthFilter])
    def list(self, request: Any, *args: Any, **kwargs: Any) -> Response:
        """Withdrawn drafts are left out."""
        rows = self.visible().filter(**self.read(SettledMonthFilter))
        shown = self.paginate_queryset(rows.exclude(status=Statement.Status.WITHDRAWN))
        return self.get_paginated_response(self.get_serializer(shown, many=True).data)

    @extend_schema(responses=file_of(PDF))
    @action(["GET"], detail=True)
    def pdf(self, request: Any, pk: str) -> HttpResponse:
        return files.pdf(self.get_object())

    @extend_schema(responses=file_of(XLSX))
    @action(["GET"], detail=True)
    def excel(self, request: Any, pk: str) -> HttpResponse:
        return files.excel(self.get_object())

    @extend_schema(responses=file_of(files.ZIP))
    @action(["GET"], detail=True)
    def bundle(self, request: Any, pk: str) -> HttpResponse:
        return files.bundle(self.get_object())

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def confirm(self, request: Any, pk: str) -> Response:
        review.confirm(self.actor, statement := self.get_object())
        return self.show(statement)

    @extend_schema(request=ReasonSerializer)
    @action(["POST"], detail=True, url_path="object", url_name="object")
    def object_to(self, request: Any, pk: str) -> Response:
        review.object_to(self.actor, statement := self.get_object(), **self.read(ReasonSerializer))
        return self.show(statement)


class ClearedDaySerializer(ModelSerializer):
    class Meta:
        model = DailyClearing
        fields = "__all__"


class ClearedDays(Collection):
    """Provisional wholesale amounts by day. Income is a negative `cost`."""

    serializer_class = ClearedDaySerializer

    def visible(self) -> QuerySet[DailyClearing]:
        return queries.cleared_days(self.actor)

    def filter_queryset(self, queryset: Any) -> Any:
        if self.action == "list" and (month := self.read(SettledMonthFilter).get("month")):
            return queryset.filter(day__gte=month, day__lt=add_months(month, 1))
        return queryset

    @extend_schema(parameters=[SettledMonthFilter])
    def list(self, request: Any, *args: Any, **kwargs: Any) -> Response:
        return super().list(request, *args, **kwargs)


class SettlementRunSerializer(ModelSerializer):
    class Meta:
        model = Run
        fields = ["id", "month", "sequence", "kind", "scope", "reason", "ended_at"]


class SettledAmountSerializer(ModelSerializer):
    account_number = serializers.CharField(source="account.number", allow_null=True)
    credit_code = serializers.CharField(source="organisation.credit_code")
    is_income = serializers.BooleanField()
    capacity = MoneyField(help_text="To be collected from a retail account besides its total.")
    to_collect = serializers.SerializerMethodField(help_text="Null on a correction.")
    to_pay = serializers.SerializerMethodField(help_text="Null on a correction.")

    class Meta:
        model = Statement
        fields = [
            *("id", "number", "kind", "organisation", "credit_code", "account_number", "retailer"),
            *("energy", "total", "is_income", "capacity", "previous", "to_collect", "to_pay"),
        ]

    def get_to_collect(self, statement: Statement) -> str | None:
        amount = exporting.changes_hands(statement)[0]
        return None if amount is None else YUAN.text(amount)

    def get_to_pay(self, statement: Statement) -> str | None:
        amount = exporting.changes_hands(statement)[1]
        return None if amount is None else YUAN.text(amount)


class SettlementRuns(Collection):
    """Final runs, for the grid company. A correction's totals come again in a later month."""

    serializer_class = SettlementRunSerializer
    reaches = (Kind.GRID,)

    def visible(self) -> QuerySet[Run]:
        return queries.final_runs(self.actor)

    @extend_schema(responses=SettledAmountSerializer(many=True))
    @action(["GET"], detail=True)
    def amounts(self, request: Any, pk: str) -> Response:
        rows = self.paginate_queryset(queries.amounts_of(self.get_object()))
        return self.get_paginated_response(SettledAmountSerializer(rows, many=True).data)

    @extend_schema(responses=file_of(XLSX))
    @action(["GET"], detail=True)
    def export(self, request: Any, pk: str) -> HttpResponse:
        return exporting.export(self.get_object())

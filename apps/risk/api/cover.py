from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from apps.core.models import Kind, Role
from apps.documents.content import PDF
from apps.doors.api.serializers import (
    EnergyField,
    ModelSerializer,
    MoneyField,
    MonthField,
    Serializer,
)
from apps.doors.api.views import Resource, file_of
from apps.doors.spreadsheets import XLSX
from apps.guarantees.api import Overseen
from apps.risk import deliveries, papers, queries, report
from apps.risk.exposure import RiskDay
from apps.risk.models import MarginCall


class MarginCallSerializer(ModelSerializer):
    class Meta:
        model = MarginCall
        exclude = ["reminder"]


class MarginCalls(Overseen):
    serializer_class = MarginCallSerializer

    def visible(self) -> QuerySet[MarginCall]:
        return queries.margin_calls(self.actor)

    @extend_schema(responses=file_of(PDF))
    @action(["GET"], detail=True)
    def reminder(self, request: Any, pk: str) -> HttpResponse:
        return papers.reminder(self.get_object())


class SpotBarSerializer(ModelSerializer):
    name = serializers.CharField(source="organisation.name")
    lifted_at = serializers.DateTimeField(source="met_at", allow_null=True)

    class Meta:
        model = MarginCall
        fields = ["id", "organisation", "name", "suspended_at", "lifted_at"]


class SpotBars(mixins.ListModelMixin, Resource):
    """For the dispatch centre: who is to be kept out of the spot market, until `lifted_at`."""

    serializer_class = SpotBarSerializer
    reaches = (Kind.DISPATCH,)

    def visible(self) -> QuerySet[MarginCall]:
        return queries.spot_bars(self.actor)


class ArrivalSerializer(Serializer):
    id = serializers.DateField(source="day")
    day = serializers.DateField()
    contracts = serializers.IntegerField()
    volume = EnergyField()
    amount = MoneyField()


class ComingDeliveries(Resource):
    """A retail company's contracts that soon reach delivery. Sales count negative."""

    serializer_class = ArrivalSerializer

    def list(self, request: Any) -> Response:
        company = self.actor.require(Kind.RETAILER, role=Role.VIEWER, active=False)
        return self.show_all(deliveries.arrivals(RiskDay.now(), company.pk))


class ReportMonthInput(Serializer):
    month = MonthField()


class GuaranteeReport(Resource):
    """For the regulator."""

    reaches = (Kind.REGULATOR,)

    @extend_schema(parameters=[ReportMonthInput], responses=file_of(XLSX))
    def list(self, request: Any) -> HttpResponse:
        self.actor.require(Kind.REGULATOR, role=Role.VIEWER)
        return report.report_workbook(report.monthly_report(**self.read(ReportMonthInput)))

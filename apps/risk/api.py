from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from apps.core.models import Kind, Role
from apps.documents.content import PDF
from apps.documents.spreadsheets import XLSX
from apps.doors.api.serializers import (
    EnergyField,
    ModelSerializer,
    MoneyField,
    MonthField,
    ReasonSerializer,
    RecordField,
    Serializer,
)
from apps.doors.api.views import Resource, file_of
from apps.guarantees.api import CallSerializer, Overseen
from apps.guarantees.queries import guarantees
from apps.risk import deliveries, papers, queries, report
from apps.risk.exposure import RiskDay
from apps.risk.models import Bill, MarginCall, Payment
from apps.risk.services import bills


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


class GridBillSerializer(ModelSerializer):
    unpaid = MoneyField()
    state = serializers.ChoiceField(Bill.State.choices)

    class Meta:
        model = Bill
        fields = "__all__"


class DueInput(Serializer):
    due_on = serializers.DateField()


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
    """The grid company's bills to retail companies."""

    serializer_class = GridBillSerializer

    def visible(self) -> QuerySet[Bill]:
        return queries.bills(self.actor)

    @extend_schema(request=BillInput, responses={201: GridBillSerializer})
    def create(self, request: Any) -> Response:
        return self.show(bills.issue_bill(self.actor, **self.read(BillInput)), 201)

    @extend_schema(request=DueInput, responses=GridBillSerializer(many=True))
    @action(["POST"], detail=False, url_path="from-statements")
    def from_statements(self, request: Any) -> Response:
        made = bills.bill_statements(self.actor, **self.read(DueInput))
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


class ReportMonthInput(Serializer):
    month = MonthField()


class GuaranteeReport(Resource):
    """For the regulator."""

    reaches = (Kind.REGULATOR,)

    @extend_schema(parameters=[ReportMonthInput], responses=file_of(XLSX))
    def list(self, request: Any) -> HttpResponse:
        self.actor.require(Kind.REGULATOR, role=Role.VIEWER)
        return report.report_workbook(report.monthly_report(**self.read(ReportMonthInput)))


ROUTES = {
    "margin-calls": MarginCalls,
    "spot-bars": SpotBars,
    "coming-deliveries": ComingDeliveries,
    "bills": Bills,
    "payments": Payments,
    "guarantee-report": GuaranteeReport,
}

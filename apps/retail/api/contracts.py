from functools import cached_property
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from apps.documents.content import PDF
from apps.documents.views import serve
from apps.doors.api.serializers import (
    EnergyField,
    LineSerializer,
    ModelSerializer,
    MonthField,
    RecordField,
    Serializer,
)
from apps.doors.api.views import Collection, file_of
from apps.doors.pages import download
from apps.participants.queries import active_accounts
from apps.retail.api.packages import PackageSerializer
from apps.retail.models import ContractMonth, RetailContract
from apps.retail.queries import records
from apps.retail.queries.month_so_far import month_so_far
from apps.retail.rules.conditions import LONGEST_TERM
from apps.retail.services import changes, choosing, endings, papers, sealing
from apps.rulebook.queries import current_rulebook, has_packages


class ContractSerializer(ModelSerializer):
    stage = serializers.ChoiceField(RetailContract.Stage.choices)
    package = PackageSerializer()
    baselines = serializers.ListField(child=EnergyField())
    package_sets_bill = serializers.SerializerMethodField(
        help_text="False without a spot market, where the company declares each month's price."
    )

    class Meta:
        model = RetailContract
        exclude = ["particulars", "ratio_volume", "document"]

    def get_package_sets_bill(self, contract: RetailContract) -> bool:
        return self._market_has_packages

    @cached_property
    def _market_has_packages(self) -> bool:
        return has_packages(current_rulebook())


class MonthSerializer(ModelSerializer):
    baselines = serializers.ListField(child=EnergyField())

    class Meta:
        model = ContractMonth
        fields = [
            "month",
            "cap",
            "baselines",
            "green_volume",
            "deviation_waived",
            "energy",
            "payable",
        ]


class SoFarSerializer(Serializer):
    through = serializers.DateField()
    bill = serializers.DictField(child=serializers.CharField(), source="bill.to_json")


class OutlookSerializer(Serializer):
    months = MonthSerializer(many=True)
    month_so_far = SoFarSerializer(allow_null=True)
    termination_fee = LineSerializer(allow_null=True)


class VolumesSerializer(Serializer):
    baselines = serializers.ListField(child=EnergyField(), max_length=24, default=list)
    green_volume = EnergyField(required=False)


class ChoiceSerializer(VolumesSerializer):
    account = RecordField(active_accounts)
    package = RecordField(records.packages)
    start = MonthField()
    months = serializers.IntegerField(min_value=1, max_value=LONGEST_TERM)
    cap = serializers.BooleanField(default=True)


class DeclarationSerializer(VolumesSerializer):
    first = MonthField()
    last = MonthField()


class AcknowledgementSerializer(Serializer):
    file = serializers.FileField()


class SealSerializer(Serializer):
    code = serializers.CharField(max_length=20)


class RetailContracts(Collection):
    """`end` and `runs_until` are the first month that is not covered."""

    serializer_class = ContractSerializer

    def visible(self) -> QuerySet[RetailContract]:
        return records.contracts(self.actor).select_related("package__retailer")

    @extend_schema(request=ChoiceSerializer, responses={201: ContractSerializer})
    def create(self, request: Any) -> Response:
        """Choose a package. Without the cap, a cooling-off starts, which may move the start."""
        return self.show(choosing.choose(self.actor, **self.read(ChoiceSerializer)), 201)

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def drop(self, request: Any, pk: str) -> Response:
        return self.apply(choosing.cancel_choice)

    @extend_schema(responses=file_of(PDF))
    @action(["GET"], detail=True, url_path="acknowledgement-form")
    def acknowledgement_form(self, request: Any, pk: str) -> HttpResponse:
        return download(
            papers.acknowledgement_form(self.actor, self.get_object()), "acknowledgement.pdf", PDF
        )

    @extend_schema(request=AcknowledgementSerializer)
    @action(["POST"], detail=True)
    def acknowledgement(self, request: Any, pk: str) -> Response:
        return self.apply(choosing.upload_acknowledgement, AcknowledgementSerializer)

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def code(self, request: Any, pk: str) -> Response:
        """Send a one-time code to the signatory's mobile number."""
        return self.apply(sealing.send_code)

    @extend_schema(request=SealSerializer)
    @action(["POST"], detail=True)
    def seal(self, request: Any, pk: str) -> Response:
        return self.apply(sealing.seal, SealSerializer)

    @extend_schema(responses=file_of(PDF))
    @action(["GET"], detail=True)
    def pdf(self, request: Any, pk: str) -> HttpResponse:
        return serve(papers.contract_document(self.get_object()).attachment)

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def cap(self, request: Any, pk: str) -> Response:
        """Choose the price cap from next month."""
        return self.apply(changes.take_cap)

    @extend_schema(request=DeclarationSerializer)
    @action(["POST"], detail=True)
    def volumes(self, request: Any, pk: str) -> Response:
        return self.apply(changes.declare, DeclarationSerializer)

    @extend_schema(responses=OutlookSerializer)
    @action(["GET"], detail=True)
    def outlook(self, request: Any, pk: str) -> Response:
        """Each month's terms, this month's bill so far, and what leaving would cost today."""
        contract = self.get_object()
        outlook = {
            "months": contract.months.order_by("month"),
            "month_so_far": month_so_far(contract),
            "termination_fee": endings.fee_today(contract),
        }
        return Response(OutlookSerializer(outlook).data)

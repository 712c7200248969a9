from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from apps.core.models import Kind
from apps.doors.api.serializers import ModelSerializer, MonthField, RecordField, Serializer
from apps.doors.api.views import Collection
from apps.participants import queries as participants
from apps.retail.api.packages import DesignSerializer, PackageSerializer
from apps.retail.models import ChangeRequest, Complaint, Negotiation, PriceWarning
from apps.retail.queries import records
from apps.retail.rules.conditions import LONGEST_TERM
from apps.retail.services import changes, complaints, negotiation
from apps.retail.services.packages import Design


def _message() -> serializers.CharField:
    return serializers.CharField(max_length=1000, default="", allow_blank=True)


class ChangeRequestSerializer(ModelSerializer):
    class Meta:
        model = ChangeRequest
        fields = "__all__"


class AskSerializer(Serializer):
    contract = RecordField(records.filed_contracts)
    kind = serializers.ChoiceField(ChangeRequest.Kind.choices)
    way = serializers.ChoiceField(ChangeRequest.Way.choices, required=False)
    month = MonthField(required=False)
    reason = _message()


class RequestAnswerSerializer(Serializer):
    accept = serializers.BooleanField()
    reason = _message()


class ChangeRequests(Collection):
    """Terminations, switches, renewals and waivers. A switch ends when a new contract is sealed."""

    serializer_class = ChangeRequestSerializer

    def visible(self) -> QuerySet[ChangeRequest]:
        return records.change_requests(self.actor)

    @extend_schema(request=AskSerializer, responses={201: ChangeRequestSerializer})
    def create(self, request: Any) -> Response:
        return self.show(changes.ask(self.actor, **self.read(AskSerializer)), 201)

    @extend_schema(request=RequestAnswerSerializer)
    @action(["POST"], detail=True)
    def answer(self, request: Any, pk: str) -> Response:
        return self.apply(changes.answer, RequestAnswerSerializer)

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def withdraw(self, request: Any, pk: str) -> Response:
        return self.apply(changes.withdraw)


class NegotiationSerializer(ModelSerializer):
    offer = PackageSerializer(allow_null=True)

    class Meta:
        model = Negotiation
        fields = "__all__"


class OfferInvitationSerializer(Serializer):
    account = RecordField(participants.active_accounts)
    retailer = RecordField(lambda actor: participants.retailers())
    start = MonthField()
    months = serializers.IntegerField(min_value=1, max_value=LONGEST_TERM)
    wishes = _message()
    share_history = serializers.BooleanField(default=False)


class Negotiations(Collection):
    """The user takes an offer by choosing it under `retail-contracts/`; then both sides seal."""

    serializer_class = NegotiationSerializer

    def visible(self) -> QuerySet[Negotiation]:
        return records.negotiations(self.actor).select_related("offer__retailer")

    @extend_schema(request=OfferInvitationSerializer, responses={201: NegotiationSerializer})
    def create(self, request: Any) -> Response:
        return self.show(
            negotiation.invite(self.actor, **self.read(OfferInvitationSerializer)), 201
        )

    @extend_schema(request=DesignSerializer)
    @action(["POST"], detail=True)
    def offer(self, request: Any, pk: str) -> Response:
        record = self.get_object()
        negotiation.offer(self.actor, record, Design(**self.read(DesignSerializer)))
        return self.show(record)

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def close(self, request: Any, pk: str) -> Response:
        return self.apply(negotiation.close)


class ComplaintSerializer(ModelSerializer):
    class Meta:
        model = Complaint
        fields = "__all__"


class ComplainSerializer(Serializer):
    contract = RecordField(records.filed_contracts)
    text = serializers.CharField(max_length=4000)
    evidence = serializers.FileField(required=False)


class ComplaintAnswerSerializer(Serializer):
    text = serializers.CharField(max_length=4000)
    allow_switch = serializers.BooleanField(default=False)


class Complaints(Collection):
    serializer_class = ComplaintSerializer

    def visible(self) -> QuerySet[Complaint]:
        return records.complaints(self.actor)

    @extend_schema(request=ComplainSerializer, responses={201: ComplaintSerializer})
    def create(self, request: Any) -> Response:
        return self.show(complaints.complain(self.actor, **self.read(ComplainSerializer)), 201)

    @extend_schema(request=ComplaintAnswerSerializer)
    @action(["POST"], detail=True)
    def answer(self, request: Any, pk: str) -> Response:
        return self.apply(complaints.answer, ComplaintAnswerSerializer)

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def close(self, request: Any, pk: str) -> Response:
        return self.apply(complaints.accept_answer)

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def escalate(self, request: Any, pk: str) -> Response:
        return self.apply(complaints.escalate)


class PriceWarningSerializer(ModelSerializer):
    class Meta:
        model = PriceWarning
        fields = "__all__"


class PriceWarnings(Collection):
    serializer_class = PriceWarningSerializer
    reaches = (Kind.REGULATOR,)

    def visible(self) -> QuerySet[PriceWarning]:
        return records.warnings(self.actor)

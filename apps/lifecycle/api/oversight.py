from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from apps.core.models import Kind
from apps.documents.content import PDF
from apps.doors.api.serializers import ModelSerializer, Serializer
from apps.doors.api.views import Collection, Public, file_of
from apps.lifecycle import display, queries
from apps.lifecycle.forms import LONGEST_TEXT
from apps.lifecycle.models import MarketDispute, MarketDisputeMessage
from apps.lifecycle.services import disputes
from apps.lifecycle.views.public import object_within_limit
from apps.participants import queries as participants
from apps.participants.api import OrganisationSerializer
from apps.participants.models import Intervention, PublicNotice


class PublicNoticeSerializer(ModelSerializer):
    organisation = OrganisationSerializer()

    class Meta:
        model = PublicNotice
        fields = "__all__"


class NoticeObjectionInput(Serializer):
    name = serializers.CharField(max_length=200)
    contact = serializers.CharField(max_length=100)
    text = serializers.CharField(max_length=LONGEST_TEXT)


class PublicNotices(Public, Collection):
    """Admissions, major changes and exits."""

    serializer_class = PublicNoticeSerializer

    def visible(self) -> QuerySet[PublicNotice]:
        return participants.public_notices()

    @extend_schema(request=NoticeObjectionInput, responses={204: None})
    @action(["POST"], detail=True)
    def objections(self, request: Any, pk: str) -> Response:
        notice = self.get_object()
        object_within_limit(request, self.actor, notice, **self.read(NoticeObjectionInput))
        return Response(status=204)


class InterventionSerializer(ModelSerializer):
    class Meta:
        model = Intervention
        fields = "__all__"


class Interventions(Collection):
    """Those on the market, on a session or on you. The regulator reads all."""

    serializer_class = InterventionSerializer
    reaches = (Kind.REGULATOR,)

    def visible(self) -> QuerySet[Intervention]:
        return queries.interventions(self.actor)

    @extend_schema(responses=file_of(PDF))
    @action(["GET"], detail=True)
    def pdf(self, request: Any, pk: str) -> HttpResponse:
        return display.intervention_pdf(self.get_object())


class MarketDisputeMessageSerializer(ModelSerializer):
    class Meta:
        model = MarketDisputeMessage
        exclude = ["dispute"]


class MarketDisputeSerializer(ModelSerializer):
    messages = MarketDisputeMessageSerializer(many=True)

    class Meta:
        model = MarketDispute
        fields = "__all__"


class MarketDisputeReply(Serializer):
    text = serializers.CharField(max_length=LONGEST_TEXT)
    file = serializers.FileField(required=False)


class MarketDisputeInput(MarketDisputeReply):
    category = serializers.ChoiceField(MarketDispute.Category.choices)
    subject = serializers.CharField(max_length=120)
    respondent = serializers.CharField(
        max_length=200, required=False, help_text="A name or credit code. Left out, the centre."
    )
    respondent_kind = serializers.ChoiceField(Kind.choices, required=False)


class MarketDisputeOutcome(MarketDisputeReply):
    outcome = serializers.ChoiceField(MarketDispute.Outcome.choices)


class Disputes(Collection):
    serializer_class = MarketDisputeSerializer

    def visible(self) -> QuerySet[MarketDispute]:
        return queries.disputes(self.actor).prefetch_related("messages")

    @extend_schema(request=MarketDisputeInput, responses={201: MarketDisputeSerializer})
    def create(self, request: Any) -> Response:
        return self.show(disputes.raise_dispute(self.actor, **self.read(MarketDisputeInput)), 201)

    @extend_schema(request=MarketDisputeReply)
    @action(["POST"], detail=True)
    def reply(self, request: Any, pk: str) -> Response:
        return self.apply(disputes.reply, MarketDisputeReply)

    @extend_schema(request=MarketDisputeOutcome)
    @action(["POST"], detail=True)
    def conclude(self, request: Any, pk: str) -> Response:
        return self.apply(disputes.conclude, MarketDisputeOutcome)

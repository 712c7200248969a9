"""For staff. The lists, and the file that starts a trial, go through `uploads/`."""

from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from apps.core.models import Kind, SetUp, StaffRole
from apps.doors.api.serializers import ModelSerializer, MonthField, PhraseField, Serializer
from apps.doors.api.views import Collection
from apps.takeover import checklist, queries
from apps.takeover.models import Claim, Comparison, Trial
from apps.takeover.services import claims, opening


class ChecklistItemSerializer(Serializer):
    title = PhraseField()
    is_done = serializers.BooleanField()
    detail = serializers.CharField()


class SetUpSerializer(ModelSerializer):
    class Meta:
        model = SetUp
        fields = "__all__"


class OpeningSerializer(Serializer):
    first_month = MonthField()


class OpeningProposalSerializer(OpeningSerializer):
    note = serializers.CharField(required=False, allow_blank=True, max_length=1000)


class SetUps(Collection):
    """At most one. Posting begins the set-up of an installation that has admitted nobody."""

    serializer_class = SetUpSerializer

    def visible(self) -> QuerySet[SetUp]:
        self.actor.require_staff(*opening.ALL_STAFF)
        return SetUp.objects.all()

    @extend_schema(request=None)
    def create(self, request: Any) -> Response:
        return self.show(opening.begin(self.actor), 201)

    @extend_schema(responses=ChecklistItemSerializer(many=True))
    @action(["GET"], detail=True)
    def checklist(self, request: Any, pk: str) -> Response:
        self.get_object()
        return self.show_all(checklist.items(), ChecklistItemSerializer)

    @extend_schema(request=OpeningProposalSerializer)
    @action(["POST"], detail=True)
    def propose(self, request: Any, pk: str) -> Response:
        self.get_object()
        return self.show(opening.propose(self.actor, **self.read(OpeningProposalSerializer)))

    @extend_schema(request=OpeningSerializer)
    @action(["POST"], detail=True)
    def approve(self, request: Any, pk: str) -> Response:
        """By a second member of staff. It opens the market, and cannot be undone."""
        self.get_object()
        return self.show(opening.approve(self.actor, **self.read(OpeningSerializer)))


class TrialSerializer(ModelSerializer):
    warnings = serializers.ListField(child=PhraseField())

    class Meta:
        model = Trial
        exclude = ["market", "stored_warnings"]


class TrialComparisonSerializer(ModelSerializer):
    gaps = serializers.ListField(child=PhraseField())

    class Meta:
        model = Comparison
        fields = ["id", "kind", "party", "name", "ours", "theirs", "difference", "status", "gaps"]


class Trials(Collection):
    """Upload a file of the kind `trial`, with the option `month`, to make one."""

    serializer_class = TrialSerializer

    def visible(self) -> QuerySet[Trial]:
        return queries.trials(self.actor)

    @extend_schema(responses=TrialComparisonSerializer(many=True))
    @action(["GET"], detail=True)
    def comparisons(self, request: Any, pk: str) -> Response:
        rows = queries.comparisons(self.actor).filter(trial=self.get_object())
        listed = TrialComparisonSerializer(self.paginate_queryset(rows), many=True)
        return self.get_paginated_response(listed.data)


class SignInClaimSerializer(ModelSerializer):
    class Meta:
        model = Claim
        fields = ["id", "organisation", "status", "invited_at", "claimed_at"]


class InvitationBatchSerializer(Serializer):
    size = serializers.IntegerField(min_value=1, max_value=claims.LARGEST_BATCH)
    kind = serializers.ChoiceField(Kind.choices, required=False)
    again = serializers.BooleanField(default=False)


class InvitedSerializer(Serializer):
    invited = serializers.IntegerField()


class SignInClaims(Collection):
    """Whether each taken-over organisation's contact has claimed its sign-in."""

    serializer_class = SignInClaimSerializer

    def visible(self) -> QuerySet[Claim]:
        self.actor.require_staff(StaffRole.REGISTRATION)
        return Claim.objects.all()

    @extend_schema(request=InvitationBatchSerializer, responses=InvitedSerializer)
    @action(["POST"], detail=False)
    def invite(self, request: Any) -> Response:
        self.visible()
        count = claims.invite_batch(self.actor, **self.read(InvitationBatchSerializer))
        return Response({"invited": count})


ROUTES = {"set-up": SetUps, "trials": Trials, "sign-in-claims": SignInClaims}

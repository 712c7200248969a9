from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from apps.doors.api.serializers import (
    EnergyField,
    ModelSerializer,
    MonthField,
    RecordField,
    Serializer,
)
from apps.doors.api.views import Collection
from apps.lifecycle import queries
from apps.lifecycle.forms import LONGEST_TEXT
from apps.lifecycle.models import AgencyAgreement, Exit
from apps.lifecycle.services import agreements, exits
from apps.participants.models import Ban, LastResort
from apps.retail.queries.records import own_packages
from apps.retail.rules.conditions import LONGEST_TERM


class AgencyAgreementSerializer(ModelSerializer):
    baselines = serializers.ListField(child=EnergyField())

    class Meta:
        model = AgencyAgreement
        fields = "__all__"


class AgencyAgreementInput(Serializer):
    account_number = serializers.CharField()
    holder = serializers.CharField(max_length=200)
    start = MonthField()
    months = serializers.IntegerField(min_value=1, max_value=LONGEST_TERM)
    package = RecordField(own_packages, required=False)
    baselines = serializers.ListField(child=EnergyField(), max_length=24, default=list)
    green_volume = EnergyField(required=False)
    paper = serializers.FileField()
    both_seals = serializers.BooleanField()


class Agreements(Collection):
    """Agency agreements sealed on paper. One that names a package always has the price cap."""

    serializer_class = AgencyAgreementSerializer

    def visible(self) -> QuerySet[AgencyAgreement]:
        return queries.agreements(self.actor)

    @extend_schema(request=AgencyAgreementInput, responses={201: AgencyAgreementSerializer})
    def create(self, request: Any) -> Response:
        return self.show(agreements.file(self.actor, **self.read(AgencyAgreementInput)), 201)

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def withdraw(self, request: Any, pk: str) -> Response:
        """The company takes it back, or the user says that it never sealed it."""
        return self.apply(agreements.withdraw)


class ExitSerializer(ModelSerializer):
    class Meta:
        model = Exit
        fields = "__all__"


class ExitInput(Serializer):
    ground = serializers.ChoiceField(Exit.Ground.choices)
    reason = serializers.CharField(max_length=LONGEST_TEXT)
    paper = serializers.FileField()


class Exits(Collection):
    serializer_class = ExitSerializer

    def visible(self) -> QuerySet[Exit]:
        return queries.exits(self.actor)

    @extend_schema(request=ExitInput, responses={201: ExitSerializer})
    def create(self, request: Any) -> Response:
        return self.show(exits.apply(self.actor, **self.read(ExitInput)), 201)

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def withdraw(self, request: Any, pk: str) -> Response:
        return self.apply(exits.withdraw)


class BanSerializer(ModelSerializer):
    class Meta:
        model = Ban
        exclude = ["id_fingerprint"]


class Bans(Collection):
    serializer_class = BanSerializer

    def visible(self) -> QuerySet[Ban]:
        return queries.bans(self.actor)


class LastResortSerializer(ModelSerializer):
    account_number = serializers.CharField(source="account.number")
    holder = serializers.CharField(source="account.holder")

    class Meta:
        model = LastResort
        fields = "__all__"


class LastResortFilter(Serializer):
    month = MonthField(required=False)


class LastResortFlags(Collection):
    """Account-months at the last-resort price. The grid company and the regulator read all."""

    serializer_class = LastResortSerializer
    reaches = queries.FLAG_READERS

    def visible(self) -> QuerySet[LastResort]:
        return queries.last_resort(self.actor).filter(**self.read(LastResortFilter))

    @extend_schema(parameters=[LastResortFilter])
    def list(self, request: Any, *args: Any, **kwargs: Any) -> Response:
        return super().list(request, *args, **kwargs)

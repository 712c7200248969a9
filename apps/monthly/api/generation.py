from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from apps.contracts import queries as book
from apps.contracts.counterparties import find_unit
from apps.core.models import Kind
from apps.core.tenancy import market_scope
from apps.doors.api.serializers import (
    EnergyField,
    FractionField,
    ModelSerializer,
    MonthField,
    PriceField,
    ReasonSerializer,
    RecordField,
    Serializer,
)
from apps.doors.api.views import Collection, Resource
from apps.monthly import queries
from apps.monthly.models import Award, Balancing, BalancingOffer, PlanExplanation
from apps.monthly.services import balancing, explaining, plants


class PlanMonth(Serializer):
    month = MonthField()


class PlanParts(Serializer):
    priority = EnergyField()
    market = EnergyField()
    balancing = EnergyField()
    own_use_rate = FractionField(allow_null=True)


class PlanSerializer(Serializer):
    id = serializers.IntegerField(help_text="The unit's")
    code = serializers.CharField()
    name = serializers.CharField()
    scheduled = serializers.BooleanField()
    capability = EnergyField(allow_null=True)
    planned = EnergyField()
    generated = EnergyField(allow_null=True)
    breakdown = PlanParts(allow_null=True, help_text="Of your own units")


class UnitData(PlanMonth):
    unit = serializers.CharField(max_length=32, help_text="The unit's code")
    scheduled = serializers.BooleanField()
    capability = EnergyField(default=None)
    own_use_rate = FractionField(default=None)


class Plans(Resource):
    """Each generating unit's plan for a month, and its progress."""

    serializer_class = PlanSerializer

    @extend_schema(parameters=[PlanMonth])
    def list(self, request: Any) -> Response:
        month = self.read(PlanMonth)["month"]
        units = queries.planned_units(self.actor, month)
        with market_scope("every unit's plan and progress is published"):
            return self.show_all(queries.generation_plans(self.actor, [*units], month))

    @extend_schema(request=UnitData)
    def create(self, request: Any) -> Response:
        """For the dispatch centre."""
        self.actor.require(Kind.DISPATCH)
        data = self.read(UnitData)
        unit = find_unit(data.pop("unit"), generating=True, field="unit")
        plants.describe_unit(self.actor, unit, **data)
        [plan] = queries.generation_plans(self.actor, [unit], data["month"])
        return Response(PlanSerializer(plan).data, 201)


class PlanExplanationSerializer(ModelSerializer):
    class Meta:
        model = PlanExplanation
        exclude = ["organisation"]


class PlanReason(ReasonSerializer, PlanMonth):
    unit_code = serializers.CharField(max_length=32)


class Explanations(Collection):
    """Objections to a plan's progress, with the dispatch centre's explanations."""

    serializer_class = PlanExplanationSerializer
    reaches = (Kind.DISPATCH,)

    def visible(self) -> QuerySet[PlanExplanation]:
        return queries.plan_explanations(self.actor)

    @extend_schema(request=PlanReason, responses={201: PlanExplanationSerializer})
    def create(self, request: Any) -> Response:
        """A participant's objection, or the dispatch centre's reason for changing a plan."""
        is_dispatch = self.actor.kind == Kind.DISPATCH
        service = explaining.report_change if is_dispatch else explaining.object_to
        return self.show(service(self.actor, **self.read(PlanReason)), 201)

    @extend_schema(request=ReasonSerializer)
    @action(["POST"], detail=True)
    def explain(self, request: Any, pk: str) -> Response:
        """For the dispatch centre."""
        return self.apply(explaining.explain, ReasonSerializer)


class BalancingSerializer(ModelSerializer):
    class Meta:
        model = Balancing
        fields = "__all__"


class Balancings(Collection):
    """Each month's pre-listed balancing, by the month that its awards apply to."""

    serializer_class = BalancingSerializer

    def visible(self) -> QuerySet[Balancing]:
        return queries.balancings(self.actor)


class BalancingOfferSerializer(ModelSerializer):
    class Meta:
        model = BalancingOffer
        fields = "__all__"


class NewBalancingOffer(Serializer):
    unit = RecordField(book.units)
    month = MonthField()
    up_price = PriceField(default=None)
    down_price = PriceField(default=None)


class Offers(Collection):
    """Your sealed offers. A new one replaces the unit's earlier one for that month."""

    serializer_class = BalancingOfferSerializer

    def visible(self) -> QuerySet[BalancingOffer]:
        return queries.offers(self.actor)

    @extend_schema(request=NewBalancingOffer, responses={201: BalancingOfferSerializer})
    def create(self, request: Any) -> Response:
        return self.show(balancing.offer(self.actor, **self.read(NewBalancingOffer)), 201)


class AwardSerializer(ModelSerializer):
    class Meta:
        model = Award
        fields = "__all__"


class Awards(Collection):
    """Your units' awards: above 0 for up, below 0 for down."""

    serializer_class = AwardSerializer

    def visible(self) -> QuerySet[Award]:
        return queries.awards(self.actor)

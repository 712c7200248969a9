from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from apps.contracts import queries
from apps.contracts.api.fields import MonthHoursSerializer
from apps.contracts.ledger import Claim
from apps.contracts.models import CapRequest, LargeTrade, Position, Product, TradeSide
from apps.contracts.rules.sides import Book
from apps.contracts.services import large_trades, limit_requests
from apps.contracts.services.quota import Desk
from apps.core.actors import WHOLESALE_KINDS
from apps.core.models import Role
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.doors.api.serializers import (
    EnergyField,
    LineSerializer,
    ModelSerializer,
    MonthField,
    PhraseField,
    RecordField,
    Serializer,
)
from apps.doors.api.views import Collection, Resource


class PositionSerializer(ModelSerializer):
    net = EnergyField()

    class Meta:
        model = Position
        exclude = ["workings"]


class Positions(Collection):
    """Each unit's contracts and caps by month. A `set_` cap replaces the computed one.

    A `temporary_` cap applies where it is lower still.
    """

    serializer_class = PositionSerializer

    def visible(self) -> QuerySet[Position]:
        return queries.positions(self.actor).defer("workings")

    @action(["GET"], detail=True, serializer_class=MonthHoursSerializer)
    def hours(self, request: Any, pk: str) -> Response:
        position = self.get_object()
        by_kind = queries.hourly_position(position.unit, position.month)
        hours = queries.net_hours(by_kind, position.month)
        return Response(self.get_serializer({"month": position.month, "hours": hours}).data)


class QuotaQuestion(Serializer):
    unit = RecordField(queries.units)
    product = RecordField(lambda actor: Product.objects.all(), required=False)
    month = MonthField(required=False, help_text="For a bilateral contract or a listing")
    base = serializers.BooleanField(default=False, help_text="With `month`: for a base transfer")


class QuotaSerializer(Serializer):
    side = serializers.ChoiceField(TradeSide.choices)
    volume = EnergyField(allow_null=True)
    binds = PhraseField()
    lines = LineSerializer(many=True)


class Quotas(Resource):
    """What a unit may still buy and sell, which limit binds, and its arithmetic."""

    serializer_class = QuotaSerializer

    @extend_schema(parameters=[QuotaQuestion])
    def list(self, request: Any) -> Response:
        desk = Desk(self.actor.require(*WHOLESALE_KINDS, role=Role.VIEWER))
        asked = self.read(QuotaQuestion)
        if ("product" in asked) == ("month" in asked):
            raise Refusal(Phrase("Give either a product or a month."), field="product")
        book = Book.BASE if asked["base"] else Book.NEGOTIATED
        claims = [
            Claim.on_product(asked["product"], side)
            if "product" in asked
            else Claim("", side, book, {asked["month"]: 1})
            for side in TradeSide.values
        ]
        return self.show_all([queries.quota_view(desk, asked["unit"], each) for each in claims])


class LargeTradeSerializer(ModelSerializer):
    class Meta:
        model = LargeTrade
        fields = "__all__"


class NewLargeTrade(Serializer):
    unit = RecordField(queries.units)
    day = serializers.DateField()
    month = MonthField()
    volume = EnergyField(help_text="The total fall of the month's net position on that day")
    reason = serializers.CharField(max_length=1000)


class _LimitRequests(Collection):
    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def withdraw(self, request: Any, pk: str) -> Response:
        return self.apply(limit_requests.withdraw)


class LargeTrades(_LimitRequests):
    """Requests to reduce a position by more than the daily share of its cap."""

    serializer_class = LargeTradeSerializer

    def visible(self) -> QuerySet[LargeTrade]:
        return queries.large_trades(self.actor)

    @extend_schema(request=NewLargeTrade, responses={201: LargeTradeSerializer})
    def create(self, request: Any) -> Response:
        return self.show(large_trades.request(self.actor, **self.read(NewLargeTrade)), 201)


class CapRequestSerializer(ModelSerializer):
    class Meta:
        model = CapRequest
        fields = "__all__"


class NewCapRequest(Serializer):
    unit = RecordField(queries.units)
    first_month = MonthField()
    last_month = MonthField()
    net_cap = EnergyField()
    turnover_cap = EnergyField()
    reason = serializers.CharField(max_length=1000)


class CapRequests(_LimitRequests):
    """Applications for other monthly caps than the computed ones."""

    serializer_class = CapRequestSerializer

    def visible(self) -> QuerySet[CapRequest]:
        return queries.cap_requests(self.actor)

    @extend_schema(request=NewCapRequest, responses={201: CapRequestSerializer})
    def create(self, request: Any) -> Response:
        made = limit_requests.apply_for_caps(self.actor, **self.read(NewCapRequest))
        return self.show(made, 201)

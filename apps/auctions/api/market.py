from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from apps.auctions.models import OrderBook, TradingSession
from apps.auctions.queries import market
from apps.auctions.queries import sessions as queries
from apps.auctions.rules.orders import Side
from apps.auctions.services import cancelling
from apps.core import clock
from apps.core.actors import WHOLESALE_KINDS
from apps.core.models import Role
from apps.doors.api.serializers import (
    EnergyField,
    LineSerializer,
    ModelSerializer,
    PhraseField,
    PriceField,
    Serializer,
)
from apps.doors.api.views import Collection, Resource
from apps.participants.queries import active_units

LEVELS, PRINTS = 20, 200


class SessionFilter(Serializer):
    session = serializers.IntegerField(required=False, min_value=1, max_value=10**18)


def in_session(view: Resource, rows: QuerySet[Any], path: str) -> QuerySet[Any]:
    """Narrow a list by `?session=`."""
    chosen = view.read(SessionFilter).get("session") if view.action == "list" else None
    return rows.filter(**{path: chosen}) if chosen else rows


by_session = extend_schema_view(list=extend_schema(parameters=[SessionFilter]))


class TradingSessionSerializer(ModelSerializer):
    phase = serializers.SerializerMethodField()

    class Meta:
        model = TradingSession
        fields = "__all__"

    def get_phase(self, session: TradingSession) -> str:
        return session.phase_at(self.context["now"])


class CancelledSerializer(Serializer):
    cancelled = serializers.IntegerField()


class Sessions(Collection):
    """Auction and listing sessions, with their times and matching rules."""

    serializer_class = TradingSessionSerializer

    def visible(self) -> QuerySet[TradingSession]:
        return queries.sessions(self.actor)

    def get_serializer_context(self) -> dict[str, Any]:
        return {**super().get_serializer_context(), "now": clock.now()}

    @extend_schema(request=None, responses=CancelledSerializer)
    @action(["POST"], detail=True, url_path="cancel-orders")
    def cancel_orders(self, request: Any, pk: str) -> Response:
        """Cancel all your live orders in this session."""
        return Response({"cancelled": cancelling.cancel_own_orders(self.actor, self.get_object())})


class OrderBookSerializer(ModelSerializer):
    product = serializers.CharField(source="product.code")
    call_price = PriceField(source="published_call_price", allow_null=True)
    call_mwh = EnergyField(source="published_call_volume", allow_null=True)
    traded_mwh = EnergyField(source="traded")
    mean_price = PriceField(allow_null=True)

    class Meta:
        model = OrderBook
        fields = [
            *("id", "session", "product", "reference_price", "price_floor", "price_ceiling"),
            *("call_price", "call_mwh", "last_price", "mean_price", "traded_mwh"),
        ]


class LevelSerializer(Serializer):
    price = PriceField()
    mwh = EnergyField(source="volume")


class PrintSerializer(LevelSerializer):
    at = serializers.DateTimeField()
    round = serializers.CharField()


class MarketSerializer(Serializer):
    buys = LevelSerializer(many=True)
    sells = LevelSerializer(many=True)
    trades = PrintSerializer(many=True)
    call_demand = LevelSerializer(many=True)
    call_supply = LevelSerializer(many=True)


class RoomSerializer(Serializer):
    unit = serializers.CharField()
    side = serializers.CharField()
    mwh = EnergyField(source="volume")
    binding = PhraseField(source="binds")
    lines = LineSerializer(many=True)


class RoomsSerializer(Serializer):
    results = RoomSerializer(many=True)


@by_session
class OrderBooks(Collection):
    """Each product of each auction, with its price limits and results."""

    serializer_class = OrderBookSerializer

    def visible(self) -> QuerySet[OrderBook]:
        return in_session(self, queries.books(self.actor), "session")

    @extend_schema(responses=MarketSerializer)
    @action(["GET"], detail=True)
    def market(self, request: Any, pk: str) -> Response:
        """Anonymous depth, latest trades and the call's curves. All are empty while sealed."""
        book = self.get_object()
        curves = market.call_curves(book)
        shown = {
            "buys": market.depth(book, Side.BUY, LEVELS),
            "sells": market.depth(book, Side.SELL, LEVELS),
            "trades": market.tape(book, PRINTS),
            "call_demand": curves[Side.BUY],
            "call_supply": curves[Side.SELL],
        }
        return Response(MarketSerializer(shown).data)

    @extend_schema(responses=RoomsSerializer)
    @action(["GET"], detail=True)
    def quota(self, request: Any, pk: str) -> Response:
        """What each of your units may still buy and sell, with the limit that binds."""
        self.actor.require(*WHOLESALE_KINDS, role=Role.VIEWER)
        book = self.get_object()
        desk = queries.desk_for(self.actor, book.session)
        rooms = [
            {"unit": unit.code, **vars(room)}
            for unit in active_units(self.actor)
            for room in queries.rooms_in(desk, unit, [book])[0]
        ]
        return self.show_all(rooms, RoomSerializer)

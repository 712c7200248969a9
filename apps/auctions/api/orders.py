from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from apps.auctions.api.market import by_session, in_session
from apps.auctions.models import Order, Round, Side, Trade
from apps.auctions.queries import sessions as queries
from apps.auctions.services import cancelling, ordering
from apps.core.refusals import Refusal
from apps.doors.api.serializers import (
    EnergyField,
    ModelSerializer,
    MoneyField,
    PriceField,
    Serializer,
)
from apps.doors.api.views import Collection
from apps.doors.errors import body_of


class OrderSerializer(Serializer):
    """An order as it stands. Voided trades still count in `filled_mwh`."""

    id = serializers.IntegerField()
    session = serializers.IntegerField(source="book.session_id")
    order_book = serializers.IntegerField(source="book_id")
    product = serializers.CharField(source="book.product.code")
    unit = serializers.CharField(source="unit.code")
    side = serializers.CharField()
    price = PriceField()
    mwh = EnergyField(source="volume")
    reference = serializers.CharField()
    round = serializers.CharField(help_text=" or ".join(Round.values))
    placed_at = serializers.DateTimeField()
    status = serializers.CharField(help_text=", ".join(Order.Status.values))
    filled_mwh = EnergyField(source="filled")
    amount = MoneyField()
    is_disposal = serializers.BooleanField()

    class Meta:
        model = Order


class TicketSerializer(Serializer):
    product = serializers.CharField(max_length=20, help_text="Its code, such as M202609-D1")
    unit = serializers.CharField(default="", help_text="Its code; needed if you have several")
    side = serializers.ChoiceField(Side.values)
    price = PriceField()
    mwh = EnergyField(source="volume")
    reference = serializers.CharField(default="", allow_blank=True, max_length=40)


class BatchSerializer(Serializer):
    orders = serializers.ListSerializer(  # type: ignore[var-annotated]
        child=TicketSerializer(), min_length=1, max_length=ordering.LARGEST_BATCH
    )
    all_or_none = serializers.BooleanField(default=False)


class OutcomeSerializer(Serializer):
    order = OrderSerializer(allow_null=True)
    refusal = serializers.DictField(allow_null=True)


class OutcomesSerializer(Serializer):
    results = OutcomeSerializer(many=True)


@by_session
class Orders(Collection):
    """Your orders. A new one goes to today's session of its product."""

    serializer_class = OrderSerializer

    def visible(self) -> QuerySet[Order]:
        return in_session(self, queries.orders(self.actor), "book__session")

    @extend_schema(request=TicketSerializer, responses={201: OrderSerializer})
    def create(self, request: Any) -> Response:
        order = ordering.place_order(self.actor, ordering.Ticket(**self.read(TicketSerializer)))
        return Response(OrderSerializer(order).data, 201)

    @extend_schema(request=BatchSerializer, responses=OutcomesSerializer)
    @action(["POST"], detail=False)
    def batch(self, request: Any) -> Response:
        """Orders in the given sequence. Each result has its `order` or its `refusal`."""
        data = self.read(BatchSerializer)
        tickets = [ordering.Ticket(**each) for each in data["orders"]]
        outcomes = ordering.place_orders(self.actor, tickets, all_or_none=data["all_or_none"])
        results = [
            {"order": None, "refusal": body_of(each)}
            if isinstance(each, Refusal)
            else {"order": each, "refusal": None}
            for each in outcomes
        ]
        return Response(OutcomesSerializer({"results": results}).data)

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def cancel(self, request: Any, pk: str) -> Response:
        order = self.get_object()
        cancelling.cancel_order(self.actor, order)
        return self.show(order)


class TradeSerializer(ModelSerializer):
    session = serializers.IntegerField(source="book.session_id")
    product = serializers.CharField(source="book.product.code")
    buy_order = serializers.SerializerMethodField()
    sell_order = serializers.SerializerMethodField()
    mwh = EnergyField(source="volume")
    amount = MoneyField()

    class Meta:
        model = Trade
        fields = [
            *("id", "session", "product", "round", "at", "buy_order", "sell_order"),
            *("price", "mwh", "amount", "void_reason"),
        ]

    def get_buy_order(self, trade: Any) -> int | None:
        return trade.buy_id if trade.bought else None

    def get_sell_order(self, trade: Any) -> int | None:
        return trade.sell_id if trade.sold else None


@by_session
class Trades(Collection):
    """Your trades. The other side's order is null."""

    serializer_class = TradeSerializer

    def visible(self) -> QuerySet[Trade]:
        return in_session(self, queries.trades(self.actor), "book__session")

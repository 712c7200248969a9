from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from apps.auctions.api.market import by_session, in_session
from apps.auctions.models import Listing, Side, Taking
from apps.auctions.queries import sessions as queries
from apps.auctions.services import listings
from apps.auctions.services.ordering import unit_named
from apps.contracts.api.fields import CurveField
from apps.contracts.rules.custom_curves import FLAT
from apps.core.actors import WHOLESALE_KINDS
from apps.doors.api.serializers import (
    EnergyField,
    ModelSerializer,
    MoneyField,
    PriceField,
    RecordField,
    Serializer,
)
from apps.doors.api.views import Collection
from apps.participants.models import TradingUnit
from apps.participants.queries import active_units


class ListingSerializer(ModelSerializer):
    code = serializers.CharField(source="__str__")
    mwh = EnergyField(source="volume")
    taken_mwh = EnergyField(source="filled")
    curve = CurveField(source="weights")
    is_own = serializers.BooleanField()

    class Meta:
        model = Listing
        fields = [
            *("id", "code", "session", "side", "start", "end", "price", "mwh", "taken_mwh"),
            *("divisible", "curve", "status", "placed_at", "is_own"),
        ]


class TakeSerializer(Serializer):
    unit = serializers.CharField(default="", help_text="Its code; needed if you have several")
    mwh = EnergyField(source="volume")


class NewListingSerializer(TakeSerializer):
    session = RecordField(queries.sessions)
    side = serializers.ChoiceField(Side.values)
    start = serializers.DateField(help_text="A Monday, or the first day of the session's round")
    end = serializers.DateField(help_text="The Monday after the last day")
    price = PriceField()
    curve = CurveField(default=FLAT, help_text="Flat, if left out")
    divisible = serializers.BooleanField(default=True)


class TakingSerializer(ModelSerializer):
    unit = serializers.CharField(source="unit.code")
    side = serializers.CharField(source="listing.taker_side")
    mwh = EnergyField(source="volume")
    amount = MoneyField()

    class Meta:
        model = Taking
        fields = ["id", "listing", "unit", "side", "at", "price", "mwh", "amount", "void_reason"]


@by_session
class Listings(Collection):
    """Everybody's listings, without their listers."""

    serializer_class = ListingSerializer

    def visible(self) -> QuerySet[Listing]:
        return in_session(self, queries.listings(self.actor), "session")

    def _unit(self, code: str) -> TradingUnit:
        self.actor.require(*WHOLESALE_KINDS)
        return unit_named(list(active_units(self.actor)), code)

    @extend_schema(request=NewListingSerializer, responses={201: ListingSerializer})
    def create(self, request: Any) -> Response:
        data = self.read(NewListingSerializer)
        session, unit = data.pop("session"), self._unit(data.pop("unit"))
        return self.show(
            listings.post_listing(self.actor, session, unit, listings.Terms(**data)), 201
        )

    @extend_schema(request=TakeSerializer, responses={201: TakingSerializer})
    @action(["POST"], detail=True)
    def take(self, request: Any, pk: str) -> Response:
        listing, data = self.get_object(), self.read(TakeSerializer)
        taking = listings.take_listing(
            self.actor, listing, self._unit(data["unit"]), data["volume"]
        )
        return Response(TakingSerializer(taking).data, 201)

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def withdraw(self, request: Any, pk: str) -> Response:
        listing = self.get_object()
        listings.withdraw_listing(self.actor, listing)
        return self.show(listing)


@by_session
class Takings(Collection):
    """The listings that you have taken."""

    serializer_class = TakingSerializer

    def visible(self) -> QuerySet[Taking]:
        return in_session(self, queries.takings(self.actor), "listing__session")

from collections.abc import Callable
from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from apps.core import units
from apps.doors.api.serializers import (
    EnergyField,
    ModelSerializer,
    MonthField,
    PriceField,
    RecordField,
    Serializer,
)
from apps.doors.api.views import Collection
from apps.lifecycle import queries
from apps.lifecycle.models import Change
from apps.lifecycle.services import amendments, changes, restructuring, switching
from apps.participants import queries as participants
from apps.participants.forms import LARGEST_CAPACITY
from apps.participants.models import Industry, TradingUnit, Voltage

_SCALES = {"declared_yearly": units.MWH, "tariff": units.YUAN_PER_MWH}


@extend_schema_field({"type": "object"})
class DetailsField(serializers.Field[Any, Any, Any, Any]):
    def to_representation(self, details: dict[str, Any]) -> dict[str, Any]:
        return {
            name: _SCALES[name].text(value) if name in _SCALES and value is not None else value
            for name, value in details.items()
        }


class RegistrationChangeSerializer(ModelSerializer):
    before, after = DetailsField(), DetailsField()

    class Meta:
        model = Change
        exclude = ["id_number"]


def _text(length: int) -> serializers.CharField:
    return serializers.CharField(max_length=length, required=False)


def _capacity(**options: Any) -> serializers.IntegerField:
    return serializers.IntegerField(min_value=1, max_value=LARGEST_CAPACITY, **options)


class _Flag(serializers.BooleanField):
    """Left out of a multipart request, it stays as it is rather than turning false."""

    default_empty_html = serializers.empty


class NewRegistrationDetails(Serializer):
    name = _text(200)
    legal_representative = _text(100)
    id_number = _text(30)
    contact_name = _text(100)
    contact_phone = _text(30)
    city = _text(50)
    address = _text(200)
    business_scope = _text(1000)
    shareholders = _text(1000)
    undertaking = serializers.BooleanField(default=False)
    paper = serializers.FileField(required=False)


class NewAccountDetails(Serializer):
    account = RecordField(participants.accounts)
    holder = _text(200)
    voltage = serializers.ChoiceField(Voltage.choices, required=False)
    industry = serializers.ChoiceField(Industry.choices, required=False)
    city = _text(50)
    capacity_kva = _capacity(required=False)
    declared_yearly = EnergyField(required=False)
    resold_supply = _Flag(required=False)
    paper = serializers.FileField(required=False)


class NewUnitDetails(Serializer):
    unit = RecordField(participants.units)
    name = _text(200)
    fuel = serializers.ChoiceField(TradingUnit.Fuel.choices, required=False)
    capacity_kw = _capacity(required=False)
    tariff = PriceField(required=False, allow_null=True)
    node = serializers.CharField(max_length=60, required=False, allow_blank=True)
    meter_weight = _capacity(required=False)
    heat_led = _Flag(required=False)
    shut_down = _Flag(required=False)
    month = MonthField(required=False, help_text="The first to be settled on the new details")
    paper = serializers.FileField(required=False)


class MarketMoveInput(Serializer):
    month = MonthField()
    undertaking = serializers.BooleanField()


class _AccountPaper(Serializer):
    account = RecordField(participants.accounts)
    paper = serializers.FileField()


class MergerInput(_AccountPaper):
    absorbed = serializers.ListField(child=serializers.CharField(), max_length=200)


class SplitInput(_AccountPaper):
    number = serializers.CharField()
    capacity_kva = _capacity()
    declared_yearly = EnergyField()


class ClosureInput(_AccountPaper):
    day = serializers.DateField()


class AccountTransferInput(ClosureInput):
    recipient = serializers.CharField(max_length=200, help_text="Its name or credit code.")


class NewHolderInput(Serializer):
    holder = serializers.CharField(max_length=200)
    industry = serializers.ChoiceField(Industry.choices)
    declared_yearly = EnergyField()


def _request(name: str, service: Callable[..., Change], inputs: type[Serializer]) -> Any:
    def create(self: "Changes", request: Any) -> Response:
        return self.show(service(self.actor, **self.read(inputs)), 201)

    create.__name__, create.__doc__ = name, service.__doc__
    described = extend_schema(request=inputs, responses={201: RegistrationChangeSerializer})
    return described(action(["POST"], detail=False)(create))


class Changes(Collection):
    """Requests to change what is registered. Details that are left out stay as they are."""

    serializer_class = RegistrationChangeSerializer

    def visible(self) -> QuerySet[Change]:
        return queries.changes(self.actor)

    registration = _request("registration", amendments.amend_registration, NewRegistrationDetails)
    account = _request("account", amendments.amend_account, NewAccountDetails)
    unit = _request("unit", amendments.amend_unit, NewUnitDetails)
    market = _request("market", switching.switch_market, MarketMoveInput)
    merger = _request("merger", restructuring.merge, MergerInput)
    split = _request("split", restructuring.split, SplitInput)
    transfer = _request("transfer", restructuring.transfer, AccountTransferInput)
    closure = _request("closure", restructuring.close, ClosureInput)

    @extend_schema(request=NewHolderInput)
    @action(["POST"], detail=True)
    def accept(self, request: Any, pk: str) -> Response:
        """For the new holder in a transfer."""
        return self.apply(restructuring.accept_transfer, NewHolderInput)

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def withdraw(self, request: Any, pk: str) -> Response:
        return self.apply(changes.withdraw)

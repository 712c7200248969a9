from datetime import date
from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from apps.core.models import Kind, Organisation, Role
from apps.doors.api.serializers import (
    EnergyField,
    ModelSerializer,
    MonthField,
    PriceField,
    RecordField,
    Serializer,
)
from apps.doors.api.views import Collection
from apps.participants import metered, queries
from apps.participants.forms import LARGEST_CAPACITY
from apps.participants.models import (
    Account,
    Binding,
    Industry,
    LoadShare,
    Registration,
    TradingUnit,
    Voltage,
)
from apps.participants.presence import Presence
from apps.participants.services import agency, assets, registration


class OrganisationSerializer(ModelSerializer):
    class Meta:
        model = Organisation
        fields = ["id", "kind", "name", "credit_code", "status"]


class RegistrationSerializer(ModelSerializer):
    organisation = OrganisationSerializer()
    id_number = serializers.CharField(source="masked_id_number")

    class Meta:
        model = Registration
        exclude = ["id_fingerprint", "holds_phone"]


class ApplicationSerializer(Serializer):
    name = serializers.CharField(max_length=200)
    credit_code = serializers.CharField()
    legal_representative = serializers.CharField(max_length=100)
    id_number = serializers.CharField()
    contact_name = serializers.CharField(max_length=100)
    contact_phone = serializers.CharField()
    city = serializers.CharField(max_length=50)
    address = serializers.CharField(max_length=200)
    business_scope = serializers.CharField(max_length=1000, required=False)
    shareholders = serializers.CharField(max_length=1000, required=False)
    letters = serializers.CharField(required=False)
    licence = serializers.FileField(required=False)
    permit = serializers.FileField(required=False)
    undertaking = serializers.BooleanField(required=False)
    renewable_undertaking = serializers.BooleanField(required=False)


class NewApplicationSerializer(ApplicationSerializer):
    kind = serializers.ChoiceField(Kind.choices)


class Registrations(Collection):
    """Your organisation's record. Applying makes the token's person the new one's administrator."""

    serializer_class = RegistrationSerializer

    def visible(self) -> QuerySet[Registration]:
        return queries.registrations(self.actor)

    @extend_schema(request=NewApplicationSerializer, responses={201: OrganisationSerializer})
    def create(self, request: Any) -> Response:
        self.actor.require(role=Role.ADMIN, active=False)
        data = self.read(NewApplicationSerializer)
        kind = Kind(data.pop("kind"))
        membership = registration.apply(self.actor, kind, registration.Application(**data))
        return Response(OrganisationSerializer(membership.organisation).data, 201)

    @extend_schema(request=ApplicationSerializer)
    @action(["POST"], detail=True)
    def resubmit(self, request: Any, pk: str) -> Response:
        record = self.get_object()
        registration.resubmit(
            self.actor, registration.Application(**self.read(ApplicationSerializer))
        )
        return self.show(record)


class InMonth(Serializer):
    month = MonthField(required=False, help_text="Only those that count in this month.")


@extend_schema_view(list=extend_schema(parameters=[InMonth]))
class _Metered(Collection):
    """A caller's own records, or for the grid company, those of the whole market."""

    reaches = (Kind.GRID,)

    def counting_in(self, month: date) -> QuerySet[Any]:
        raise NotImplementedError

    def filter_queryset(self, queryset: Any) -> Any:
        asked = self.request.query_params
        if self.action != "list" or "month" not in asked:
            return queryset
        # Only this key is read, as these lists have always ignored any other.
        query = InMonth(data={"month": asked["month"]})
        query.is_valid(raise_exception=True)
        return queryset & self.counting_in(query.validated_data["month"])


class AccountSerializer(ModelSerializer):
    class Meta:
        model = Account
        fields = "__all__"


class AccountInput(Serializer):
    number = serializers.CharField()
    holder = serializers.CharField(max_length=200)
    voltage = serializers.ChoiceField(Voltage.choices)
    industry = serializers.ChoiceField(Industry.choices)
    city = serializers.CharField(max_length=50)
    capacity_kva = serializers.IntegerField(min_value=1, max_value=LARGEST_CAPACITY)
    declared_yearly = EnergyField()
    resold_supply = serializers.BooleanField(default=False)


class Accounts(_Metered):
    """Your own, or those that you serve. The grid company gets all that were ever admitted."""

    serializer_class = AccountSerializer

    def visible(self) -> QuerySet[Account]:
        if self.actor.oversees(Kind.GRID):
            return Account.objects.filter(metered.EVER_ADMITTED)
        return queries.accounts(self.actor)

    def counting_in(self, month: date) -> QuerySet[Account]:
        return Presence(month).accounts()

    @extend_schema(request=AccountInput, responses={201: AccountSerializer})
    def create(self, request: Any) -> Response:
        return self.show(assets.submit_account(self.actor, **self.read(AccountInput)), 201)

    @extend_schema(request=AccountInput)
    def update(self, request: Any, pk: str) -> Response:
        return self.show(
            assets.submit_account(self.actor, self.get_object(), **self.read(AccountInput))
        )


class UnitSerializer(ModelSerializer):
    class Meta:
        model = TradingUnit
        exclude = ["former"]


class UnitInput(Serializer):
    code = serializers.CharField()
    name = serializers.CharField(max_length=200)
    fuel = serializers.ChoiceField(TradingUnit.Fuel.choices)
    capacity_kw = serializers.IntegerField(min_value=1, max_value=LARGEST_CAPACITY)
    tariff = PriceField(default=None, allow_null=True)
    node = serializers.CharField(max_length=60, default="")
    meter = serializers.CharField(default="")
    meter_weight = serializers.IntegerField(min_value=1, max_value=LARGEST_CAPACITY, default=1)
    heat_led = serializers.BooleanField(default=False)
    shut_down = serializers.BooleanField(default=False)


class Units(_Metered):
    """Your own. The grid company gets every generating unit that was ever admitted."""

    serializer_class = UnitSerializer

    def visible(self) -> QuerySet[TradingUnit]:
        if self.actor.oversees(Kind.GRID):
            return TradingUnit.objects.filter(metered.EVER_ADMITTED, metered.GENERATING)
        return queries.units(self.actor)

    def counting_in(self, month: date) -> QuerySet[TradingUnit]:
        return Presence(month).units()

    @extend_schema(request=UnitInput, responses={201: UnitSerializer})
    def create(self, request: Any) -> Response:
        return self.show(assets.submit_unit(self.actor, **self.read(UnitInput)), 201)

    @extend_schema(request=UnitInput)
    def update(self, request: Any, pk: str) -> Response:
        return self.show(assets.submit_unit(self.actor, self.get_object(), **self.read(UnitInput)))


class BindingSerializer(ModelSerializer):
    account_number = serializers.CharField(source="account.number")
    retailer_name = serializers.CharField(source="retailer.name")

    class Meta:
        model = Binding
        fields = "__all__"


class Bindings(_Metered):
    """Which retail company serves which account. `end` is the first month not covered."""

    serializer_class = BindingSerializer

    def visible(self) -> QuerySet[Binding]:
        if self.actor.oversees(Kind.GRID):
            return Binding.objects.select_related("account", "retailer")
        return queries.bindings(self.actor)

    def counting_in(self, month: date) -> QuerySet[Binding]:
        return queries.bindings_in(month)


class ShareSerializer(ModelSerializer):
    class Meta:
        model = LoadShare
        fields = "__all__"


class ShareInput(Serializer):
    account = RecordField(queries.accounts)
    retailer = RecordField(lambda actor: queries.retailers())


class LoadShares(Collection):
    serializer_class = ShareSerializer

    def visible(self) -> QuerySet[LoadShare]:
        return queries.shares(self.actor)

    @extend_schema(request=ShareInput, responses={201: ShareSerializer})
    def create(self, request: Any) -> Response:
        return self.show(agency.share_history(self.actor, **self.read(ShareInput)), 201)

    def destroy(self, request: Any, pk: str) -> Response:
        agency.withdraw_share(self.actor, self.get_object())
        return Response(status=204)


ROUTES = {
    "registrations": Registrations,
    "accounts": Accounts,
    "units": Units,
    "bindings": Bindings,
    "load-shares": LoadShares,
}

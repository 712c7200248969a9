from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from apps.core.models import Kind
from apps.doors.api.serializers import (
    LineSerializer,
    ModelSerializer,
    MoneyField,
    MonthField,
    PriceField,
    ReasonSerializer,
    Serializer,
)
from apps.doors.api.views import Collection
from apps.settlement import queries
from apps.settlement.gathering.monthly.prices import (
    contract_prices,
    declared_prices,
    month_to_declare,
)
from apps.settlement.models import DeclaredPrice, DispatchCertificate
from apps.settlement.services import certificates, prices
from apps.settlement.services.prices import Declaration


class DeclaredPriceSerializer(ModelSerializer):
    status = serializers.CharField(source="stage")

    class Meta:
        model = DeclaredPrice
        fields = "__all__"


class AccountPriceSerializer(Serializer):
    account = serializers.IntegerField()
    price = PriceField()
    assessment = MoneyField(default=0)


class PriceDeclarationSerializer(Serializer):
    month = MonthField()
    prices = AccountPriceSerializer(many=True, allow_empty=False)

    def validate_prices(self, rows: list[dict[str, int]]) -> dict[int, Declaration]:
        found = {e["account"]: Declaration(e["price"], e["assessment"]) for e in rows}
        if len(found) < len(rows):
            raise serializers.ValidationError(str(prices.TWICE), code="duplicate")
        return found


class PriceRevisionSerializer(Serializer):
    revision = serializers.IntegerField(help_text="Of the price that you are confirming.")


class DeclaredMonthFilter(Serializer):
    month = MonthField(required=False)


class DeclaredPrices(Collection):
    """Retail prices of months without a spot market. A company declares, and its user answers."""

    serializer_class = DeclaredPriceSerializer

    def visible(self) -> QuerySet[DeclaredPrice]:
        return declared_prices(self.actor)

    @extend_schema(parameters=[DeclaredMonthFilter])
    def list(self, request: Any, *args: Any, **kwargs: Any) -> Response:
        shown = self.paginate_queryset(self.visible().filter(**self.read(DeclaredMonthFilter)))
        return self.get_paginated_response(self.get_serializer(shown, many=True).data)

    @extend_schema(request=PriceDeclarationSerializer, responses=DeclaredPriceSerializer(many=True))
    def create(self, request: Any) -> Response:
        """All are taken, or none. For an account whose user objects, the price is an offer."""
        data = self.read(PriceDeclarationSerializer)
        prices.declare(self.actor, data["month"], data["prices"])
        return self.show_all(self.visible().filter(month=data["month"], account__in=data["prices"]))

    @extend_schema(parameters=[DeclaredMonthFilter], responses=LineSerializer(many=True))
    @action(["GET"], detail=False)
    def wholesale(self, request: Any) -> Response:
        """Your weighted contract prices, as a retail company or a wholesale user."""
        month = self.read(DeclaredMonthFilter).get("month") or month_to_declare()
        return self.show_all(contract_prices(self.actor, month), LineSerializer)

    @extend_schema(request=PriceRevisionSerializer)
    @action(["POST"], detail=True)
    def confirm(self, request: Any, pk: str) -> Response:
        return self.apply(prices.confirm, PriceRevisionSerializer)

    @extend_schema(request=ReasonSerializer)
    @action(["POST"], detail=True, url_path="object", url_name="object")
    def object_to(self, request: Any, pk: str) -> Response:
        return self.apply(prices.object_to, ReasonSerializer)


class DispatchCertificateSerializer(ModelSerializer):
    unit_code = serializers.CharField(source="unit.code")

    class Meta:
        model = DispatchCertificate
        fields = "__all__"


class NewCertificateSerializer(ReasonSerializer):
    unit = serializers.SlugRelatedField(slug_field="code", queryset=queries.generating_units())
    month = MonthField()
    ground = serializers.ChoiceField(DispatchCertificate.Ground.choices)


class DispatchCertificates(Collection):
    """They exempt a unit's shortfall in a month. The dispatch centre issues them, by unit code."""

    serializer_class = DispatchCertificateSerializer
    reaches = (Kind.DISPATCH,)

    def visible(self) -> QuerySet[DispatchCertificate]:
        return queries.certificates(self.actor)

    @extend_schema(request=NewCertificateSerializer)
    def create(self, request: Any) -> Response:
        self.actor.require(Kind.DISPATCH)
        return self.show(certificates.issue(self.actor, **self.read(NewCertificateSerializer)), 201)

    def destroy(self, request: Any, pk: str) -> Response:
        certificates.withdraw(self.actor, self.get_object())
        return Response(status=204)

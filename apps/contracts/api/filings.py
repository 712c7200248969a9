from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from apps.contracts import queries
from apps.contracts.api.fields import CurveField, MonthHoursSerializer
from apps.contracts.counterparties import find_unit
from apps.contracts.models import Filing
from apps.contracts.services import filings
from apps.core.actors import WHOLESALE_KINDS
from apps.core.models import Role
from apps.doors.api.serializers import (
    EnergyField,
    ModelSerializer,
    PriceField,
    ReasonSerializer,
    RecordField,
    Serializer,
)
from apps.doors.api.views import Collection


class FilingSerializer(ModelSerializer):
    class Meta:
        model = Filing
        exclude = ["curve", "months", "seller_unit", "buyer_unit", "filed_by", "confirmed_by"]


class FilingTerms(Serializer):
    start = serializers.DateField()
    end = serializers.DateField(help_text="The day after the last")
    volume = EnergyField()
    price = PriceField()
    curve = CurveField(default=None, help_text="Left out for a base transfer")


class NewFiling(FilingTerms):
    kind = serializers.ChoiceField(Filing.Kind.choices, default=Filing.Kind.BILATERAL)
    unit = RecordField(queries.units)
    buyer = serializers.CharField(
        max_length=200, help_text="A unit's code, a name or a credit code"
    )


class Confirmation(Serializer):
    revision = serializers.IntegerField(help_text="The revision whose terms you accept")


class Filings(Collection):
    """Bilateral contracts and base transfers: the seller files, and the buyer confirms."""

    serializer_class = FilingSerializer

    def visible(self) -> QuerySet[Filing]:
        return queries.filings(self.actor).defer("curve")

    @extend_schema(request=NewFiling, responses={201: FilingSerializer})
    def create(self, request: Any) -> Response:
        self.actor.require(*WHOLESALE_KINDS, role=Role.SIGNATORY)
        data = self.read(NewFiling)
        kind, unit = data.pop("kind"), data.pop("unit")
        buyer = find_unit(data.pop("buyer"), generating=kind == Filing.Kind.BASE_TRANSFER)
        made = filings.file_contract(self.actor, kind, unit, buyer, filings.Terms(**data))
        return self.show(made, 201)

    @action(["GET"], detail=True, serializer_class=MonthHoursSerializer)
    def hours(self, request: Any, pk: str) -> Response:
        hours = filings.hours_of(self.get_object()) or {}
        return self.show_all([{"month": month, "hours": hours[month]} for month in hours])

    @extend_schema(request=FilingTerms)
    @action(["POST"], detail=True)
    def amend(self, request: Any, pk: str) -> Response:
        filing = self.get_object()
        filings.amend(self.actor, filing, filings.Terms(**self.read(FilingTerms)))
        return self.show(filing)

    @extend_schema(request=Confirmation)
    @action(["POST"], detail=True)
    def confirm(self, request: Any, pk: str) -> Response:
        return self.apply(filings.confirm, Confirmation)

    @extend_schema(request=ReasonSerializer)
    @action(["POST"], detail=True)
    def withdraw(self, request: Any, pk: str) -> Response:
        return self.apply(filings.withdraw, ReasonSerializer)

    @extend_schema(request=ReasonSerializer)
    @action(["POST"], detail=True)
    def reject(self, request: Any, pk: str) -> Response:
        return self.apply(filings.reject, ReasonSerializer)

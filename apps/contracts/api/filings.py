from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from apps.contracts import queries
from apps.contracts.api.fields import CurveField, MonthHoursSerializer
from apps.contracts.counterparties import find_units, sides_of
from apps.contracts.models import Filing
from apps.contracts.paper import contract_template
from apps.contracts.parameters import AS_LEGAL_ENTITY
from apps.contracts.services import agreements, filings
from apps.core.actors import WHOLESALE_KINDS
from apps.core.models import Role
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.documents.content import PDF
from apps.doors.api.serializers import (
    EnergyField,
    ModelSerializer,
    PriceField,
    ReasonSerializer,
    RecordField,
    Serializer,
)
from apps.doors.api.views import Collection, file_of
from apps.rulebook.queries import current_rulebook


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
    unit = RecordField(
        queries.units, default=None, help_text="Left out for all of a generator's units"
    )
    buyer = serializers.CharField(
        max_length=200, default="", help_text="A unit's code, a name or a credit code"
    )
    seller = serializers.CharField(
        max_length=200, default="", help_text="In place of `buyer`, where buyers may file"
    )
    paper = serializers.FileField(default=None, help_text="The signed contract, where it is needed")


class Confirmation(Serializer):
    revision = serializers.IntegerField(help_text="The revision whose terms you accept")


class Filings(Collection):
    """Bilateral contracts and base transfers: one side files, and the other confirms."""

    serializer_class = FilingSerializer

    def visible(self) -> QuerySet[Filing]:
        return queries.filings(self.actor).defer("curve")

    @extend_schema(request=NewFiling, responses={201: FilingSerializer})
    def create(self, request: Any) -> Response:
        """An agreement for several units or years makes several filings; this gives the first."""
        self.actor.require(*WHOLESALE_KINDS, role=Role.SIGNATORY)
        data = self.read(NewFiling)
        kind, unit, paper = data.pop("kind"), data.pop("unit"), data.pop("paper")
        buyer, seller = data.pop("buyer"), data.pop("seller")
        if bool(buyer) == bool(seller):
            raise Refusal(
                Phrase("Give exactly one of %(one)s and %(other)s.", one="buyer", other="seller"),
                field="buyer",
            )
        theirs = find_units(
            buyer or seller,
            generating=kind == Filing.Kind.BASE_TRANSFER,
            whole_entity=current_rulebook()[AS_LEGAL_ENTITY],
            field="buyer" if buyer else "seller",
        )
        sides = sides_of(self.actor, unit, theirs, buys=bool(seller))
        made = agreements.file_agreement(self.actor, kind, *sides, filings.Terms(**data), paper)
        return self.show(made[0], 201)

    @extend_schema(responses=file_of(PDF))
    @action(["GET"], detail=False)
    def template(self, request: Any) -> HttpResponse:
        """The model of a bilateral contract, for the parties to complete and sign."""
        return contract_template()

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
        return self.apply(agreements.confirm, Confirmation)

    @extend_schema(request=ReasonSerializer)
    @action(["POST"], detail=True)
    def withdraw(self, request: Any, pk: str) -> Response:
        return self.apply(filings.withdraw, ReasonSerializer)

    @extend_schema(request=ReasonSerializer)
    @action(["POST"], detail=True)
    def reject(self, request: Any, pk: str) -> Response:
        return self.apply(filings.reject, ReasonSerializer)

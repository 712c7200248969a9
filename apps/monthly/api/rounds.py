from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from apps.contracts import queries as book
from apps.contracts.api.fields import CurveField
from apps.contracts.api.filings import FilingSerializer
from apps.contracts.counterparties import find_unit
from apps.core.actors import WHOLESALE_KINDS
from apps.core.models import Kind, Role
from apps.doors.api.serializers import (
    EnergyField,
    ModelSerializer,
    MonthField,
    PriceField,
    ReasonSerializer,
    RecordField,
    Serializer,
)
from apps.doors.api.views import Collection
from apps.monthly import queries
from apps.monthly.models import Result, Round
from apps.monthly.rules.business import Subject
from apps.monthly.services import confirming, declaring, security


class CutSerializer(Serializer):
    codes = serializers.ListField(
        child=serializers.CharField(max_length=32), help_text="Empty for the whole round"
    )
    volume = EnergyField()


class RoundSerializer(ModelSerializer):
    phase = serializers.CharField()
    mean_price = PriceField(allow_null=True)
    cuts = CutSerializer(many=True, source="published_cuts")
    check_note = serializers.CharField(source="published_note")

    class Meta:
        model = Round
        exclude = ["value"]


class MonthVolume(Serializer):
    month = MonthField()
    volume = EnergyField()


class _Agreement(Serializer):
    amends = RecordField(book.filings, default=None, help_text="A filing that this replaces")


class RoundSale(_Agreement):
    unit = RecordField(book.units)
    buyer = serializers.CharField(
        max_length=200, help_text="A unit's code, a name or a credit code"
    )
    months = MonthVolume(many=True, help_text="For generation rights, the giver's generation")
    price = PriceField()
    curve = CurveField(default=None, help_text="Only where contracts carry curves")

    def validate_months(self, rows: list[dict[str, Any]]) -> dict[Any, int]:
        months = {row["month"]: row["volume"] for row in rows}
        if len(months) < len(rows):
            raise serializers.ValidationError(_("A month is given twice."))
        return months


class RoundReduction(_Agreement):
    contract = RecordField(book.contracts)
    volume = EnergyField()
    price = PriceField()


class RoundAdjustment(_Agreement):
    contract = RecordField(book.contracts)
    volume = EnergyField()
    later_month = MonthField()
    expected = EnergyField(help_text="Your use or output in the round's month")


class VolumeToCheck(Serializer):
    code = serializers.CharField(source="unit.code")
    side = serializers.CharField()
    volume = EnergyField()


class SecurityCheck(Serializer):
    cuts = CutSerializer(many=True, default=list, help_text="None is a pass")
    note = serializers.CharField(max_length=1000, default="")


class Rounds(Collection):
    """Announced rounds. Orders and listings go to the round's session, and agreements here."""

    serializer_class = RoundSerializer

    def visible(self) -> QuerySet[Round]:
        return queries.rounds(self.actor)

    @extend_schema(request=RoundSale, responses={201: FilingSerializer})
    @action(["POST"], detail=True)
    def sell(self, request: Any, pk: str) -> Response:
        round_, data = self._read(RoundSale)
        generating = round_.subject is not Subject.ENERGY and data["unit"].generates
        data["buyer"] = find_unit(data["buyer"], generating=generating)
        return self._declare(round_, declaring.Sale, data)

    @extend_schema(request=RoundReduction, responses={201: FilingSerializer})
    @action(["POST"], detail=True)
    def reduce(self, request: Any, pk: str) -> Response:
        round_, data = self._read(RoundReduction)
        return self._declare(round_, declaring.Reduction, data)

    @extend_schema(request=RoundAdjustment, responses={201: FilingSerializer})
    @action(["POST"], detail=True)
    def adjust(self, request: Any, pk: str) -> Response:
        round_, data = self._read(RoundAdjustment)
        return self._declare(round_, declaring.Adjustment, data)

    @extend_schema(responses=VolumeToCheck(many=True))
    @action(["GET"], detail=True)
    def volumes(self, request: Any, pk: str) -> Response:
        """For the dispatch centre: what awaits its security check."""
        rows = security.volumes_to_check(self.actor, self.get_object())
        return self.show_all(rows, VolumeToCheck)

    @extend_schema(request=SecurityCheck)
    @action(["POST"], detail=True)
    def check(self, request: Any, pk: str) -> Response:
        """For the dispatch centre."""
        self.actor.require(Kind.DISPATCH)
        round_, data = self.get_object(), self.read(SecurityCheck)
        constraints = [security.Constraint(**cut) for cut in data["cuts"]]
        security.return_check(self.actor, round_, constraints, data["note"])
        return self.show(round_)

    def _read(self, inputs: type[Serializer]) -> tuple[Round, dict[str, Any]]:
        self.actor.require(*WHOLESALE_KINDS, role=Role.SIGNATORY)
        return self.get_object(), self.read(inputs)

    def _declare(
        self, round_: Round, kind: type[declaring.Agreement], data: dict[str, Any]
    ) -> Response:
        amended = data.pop("amends")
        filing = declaring.declare(self.actor, round_, kind(**data), amended)
        return Response(FilingSerializer(filing).data, 201)


class ResultSerializer(ModelSerializer):
    standing = serializers.CharField()
    mean_price = PriceField(allow_null=True)
    needs_signing = serializers.BooleanField()

    class Meta:
        model = Result
        exclude = ["value", "signed_by"]


class Results(Collection):
    """Your units' results in published rounds."""

    serializer_class = ResultSerializer

    def visible(self) -> QuerySet[Result]:
        return queries.results(self.actor)

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def confirm(self, request: Any, pk: str) -> Response:
        return self.apply(confirming.confirm)

    @extend_schema(request=ReasonSerializer)
    @action(["POST"], detail=True, url_path="object", url_name="object")
    def object_to(self, request: Any, pk: str) -> Response:
        return self.apply(confirming.object_to, ReasonSerializer)

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def sign(self, request: Any, pk: str) -> Response:
        return self.apply(confirming.sign)

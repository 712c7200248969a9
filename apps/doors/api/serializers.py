"""Serializer fields. Decimals travel as strings; inside they are the product's integers."""

from collections.abc import Callable
from datetime import date
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar

from django.db.models import QuerySet
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from apps.core import articles, fields, months, units
from apps.core.actors import Actor
from apps.core.refusals import Refusal


def read_or_fail(read: Callable[[Any], Any], data: Any) -> Any:
    """Read a value with the rules' own code, turning a refusal into a field error."""
    try:
        return read(data)
    except Refusal as refusal:
        raise serializers.ValidationError(str(refusal), code=refusal.code) from refusal


def _decimal_schema(description: str) -> dict[str, str]:
    return {"type": "string", "format": "decimal", "description": description}


class _Field(serializers.Field[Any, Any, Any, Any]):
    def __init__(self, **options: Any) -> None:
        # A model's bounds are for the stored integer, and are checked by the scale instead.
        for option in ("min_value", "max_value", "encoder", "decoder"):
            options.pop(option, None)
        super().__init__(**options)


class _ScaledField(_Field):
    scale: ClassVar[units.Scale]

    def to_internal_value(self, data: Any) -> int:
        return read_or_fail(self.scale.parse, data)

    def to_representation(self, value: int) -> str:
        return self.scale.text(value)


@extend_schema_field(_decimal_schema("MWh, to 3 places"))
class EnergyField(_ScaledField):
    scale = units.MWH


@extend_schema_field(_decimal_schema("元/MWh, to 3 places"))
class PriceField(_ScaledField):
    scale = units.YUAN_PER_MWH


@extend_schema_field(_decimal_schema("元, to 2 places"))
class MoneyField(_ScaledField):
    scale = units.YUAN


@extend_schema_field(_decimal_schema("A fraction: 0.05 is 5%"))
class FractionField(_Field):
    def to_internal_value(self, data: Any) -> Fraction:
        return read_or_fail(units.read_fraction, data)

    def to_representation(self, value: Fraction) -> str:
        return units.fraction_text(value)


@extend_schema_field({"type": "string", "pattern": r"^20\d\d-\d\d$", "example": "2026-04"})
class MonthField(_Field):
    def to_internal_value(self, data: Any) -> date:
        return read_or_fail(months.read_month, data)

    def to_representation(self, value: date) -> str:
        return months.month_text(value)


@extend_schema_field({"type": "string"})
class PhraseField(_Field):
    def to_representation(self, value: object) -> str:
        return str(value)


@extend_schema_field({"type": "integer"})
class RecordField(_Field):
    """The id of one of the records that `visible(actor)` gives."""

    def __init__(self, visible: Callable[[Actor], QuerySet[Any]], **options: Any) -> None:
        self.visible = visible
        super().__init__(**options)

    def to_internal_value(self, data: Any) -> Any:
        pk = serializers.IntegerField().to_internal_value(data)
        if record := self.visible(self.context["request"].actor).filter(pk=pk).first():
            return record
        raise serializers.ValidationError(_("It does not exist, or it is not yours to see."))

    def to_representation(self, value: Any) -> int:
        return value.pk


class Serializer(serializers.Serializer[Any]):
    """For input. A key that it does not know is an error, since it may be a misspelt one."""

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, dict) and (unknown := sorted(set(data) - set(self.fields))):
            message = _("This key is unknown, or does not apply here.")
            raise serializers.ValidationError({key: [message] for key in unknown})
        return super().to_internal_value(data)


class ModelSerializer(serializers.ModelSerializer[Any]):
    """For output. Writes go through services."""

    serializer_field_mapping = {
        **serializers.ModelSerializer.serializer_field_mapping,
        fields.EnergyField: EnergyField,
        fields.PriceField: PriceField,
        fields.MoneyField: MoneyField,
        fields.MonthField: MonthField,
        fields.PhraseField: PhraseField,
    }


class ReasonSerializer(Serializer):
    reason = serializers.CharField(max_length=1000)


class FigureSerializer(Serializer):
    label = PhraseField()  # type: ignore[assignment]
    value = serializers.CharField()
    unit = PhraseField(allow_null=True)


class BreakdownSerializer(Serializer):
    headings = serializers.ListField(child=PhraseField())
    rows = serializers.ListField(child=serializers.ListField(child=PhraseField()))


class ArticleField(serializers.CharField):
    """As today's rulebook cites it."""

    @cached_property
    def citations(self) -> articles.Citations:
        return articles.citations()

    def to_representation(self, value: Any) -> str:
        return self.citations(value)


class LineSerializer(Serializer):
    """A figure with its arithmetic."""

    key = serializers.CharField()
    role = serializers.CharField()
    amount = FigureSerializer()
    formula = PhraseField()
    inputs = FigureSerializer(many=True)
    article = ArticleField()
    breakdown = BreakdownSerializer(allow_null=True)

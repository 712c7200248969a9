from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from apps.contracts.rules.custom_curves import MOST_WEIGHTS, CustomCurve
from apps.doors.api.serializers import EnergyField, MonthField, Serializer, read_or_fail


@extend_schema_field(
    {
        "type": "array",
        "items": {"type": "string", "format": "decimal"},
        "description": "Hourly weights: 24, 7 × 24 from Monday, or 24 for each day of the term",
    }
)
class CurveField(serializers.Field[Any, Any, Any, Any]):
    def get_value(self, dictionary: Any) -> Any:
        """A multipart body, as when a paper is attached, repeats the key for each weight."""
        if hasattr(dictionary, "getlist") and self.field_name in dictionary:
            return dictionary.getlist(self.field_name)
        return super().get_value(dictionary)

    def to_internal_value(self, data: Any) -> CustomCurve:
        values = serializers.ListField(max_length=MOST_WEIGHTS).run_validation(data)
        return read_or_fail(CustomCurve.read, values)

    def to_representation(self, value: CustomCurve | list[str]) -> list[str]:
        return value.to_json() if isinstance(value, CustomCurve) else value


class MonthHoursSerializer(Serializer):
    month = MonthField()
    hours = serializers.ListField(child=EnergyField(), help_text="From hour 1 of the first day")

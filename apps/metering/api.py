from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema, extend_schema_field, extend_schema_view
from rest_framework import serializers
from rest_framework.response import Response

from apps.core.models import Kind, Role, StaffRole
from apps.core.series import MISSING
from apps.doors.api.serializers import ModelSerializer, MonthField, PriceField, Serializer
from apps.doors.api.views import Collection, Public, Resource
from apps.metering import visible
from apps.metering.coverage import Coverage
from apps.metering.display import last_month
from apps.metering.models import (
    CapAdders,
    DayAheadVolume,
    Generation,
    HourlyMonth,
    Load,
    PriceMonth,
)
from apps.metering.rules import profiles

_HOURLY = ["month", "hours", "gaps", "estimated"]
_HOURS_SCHEMA = {
    "type": "array",
    "items": {"type": "string", "format": "decimal", "nullable": True},
    "description": "MWh or 元/MWh for each hour of the month; the first ends at 01:00 on the 1st.",
}


class HourlySerializer(ModelSerializer):
    hours = serializers.SerializerMethodField()
    estimated = serializers.ListField(
        child=serializers.IntegerField(), help_text="The positions in `hours` that are estimates."
    )

    @extend_schema_field(_HOURS_SCHEMA)
    def get_hours(self, row: HourlyMonth) -> list[str | None]:
        return [None if each == MISSING else row.scale.text(each) for each in row.hours.tolist()]


class LoadSerializer(HourlySerializer):
    number = serializers.CharField(source="account.number")

    class Meta:
        model = Load
        fields = ["id", "account", "number", "total", "reading", *_HOURLY]


class GenerationSerializer(HourlySerializer):
    class Meta:
        model = Generation
        fields = ["id", "meter", "total", "reading", *_HOURLY]


class DayAheadSerializer(HourlySerializer):
    code = serializers.CharField(source="unit.code")

    class Meta:
        model = DayAheadVolume
        fields = ["id", "unit", "code", "total", *_HOURLY]


class PriceMonthSerializer(HourlySerializer):
    mean = serializers.SerializerMethodField()

    class Meta:
        model = PriceMonth
        fields = ["id", "kind", "node", "mean", *_HOURLY]

    @extend_schema_field(PriceField(allow_null=True))
    def get_mean(self, row: PriceMonth) -> str | None:
        return None if (mean := profiles.mean(row.hours)) is None else row.scale.text(mean)


class CapAddersSerializer(ModelSerializer):
    class Meta:
        model = CapAdders
        fields = ["id", "month", "running_cost", "market_deviation", "ancillary"]


class ByMonth(Serializer):
    month = MonthField(required=False)


class ByAccount(ByMonth):
    number = serializers.CharField(source="account__number", required=False)


class ByMeter(ByMonth):
    meter = serializers.CharField(required=False)


class ByUnit(ByMonth):
    code = serializers.CharField(source="unit__code", required=False)


class ByKind(ByMonth):
    kind = serializers.ChoiceField(PriceMonth.Kind.values, required=False)
    node = serializers.CharField(default="", help_text="Left out, the unified settlement point.")


class Filtered(Collection):
    filters: type[Serializer] = ByMonth

    def filter_queryset(self, queryset: Any) -> Any:
        return queryset.filter(**self.read(self.filters)) if self.action == "list" else queryset


@extend_schema_view(list=extend_schema(parameters=[ByAccount]))
class Loads(Filtered):
    """Accounts' hourly use. A retail company gets the bound months, and what is shared with it."""

    serializer_class, filters, reaches = LoadSerializer, ByAccount, (Kind.GRID,)

    def visible(self) -> QuerySet[Load]:
        return visible.loads(self.actor).select_related("account")


@extend_schema_view(list=extend_schema(parameters=[ByMeter]))
class Generations(Filtered):
    """Hourly generation by meter, before it is split among the units that share one."""

    serializer_class, filters, reaches = GenerationSerializer, ByMeter, (Kind.GRID,)

    def visible(self) -> QuerySet[Generation]:
        return visible.generation(self.actor)


@extend_schema_view(list=extend_schema(parameters=[ByUnit]))
class DayAheadVolumes(Filtered):
    serializer_class, filters, reaches = DayAheadSerializer, ByUnit, (Kind.DISPATCH,)

    def visible(self) -> QuerySet[DayAheadVolume]:
        return visible.day_ahead_volumes(self.actor).select_related("unit")


@extend_schema_view(list=extend_schema(parameters=[ByKind]))
class Prices(Public, Filtered):
    serializer_class, filters = PriceMonthSerializer, ByKind

    def visible(self) -> QuerySet[PriceMonth]:
        return PriceMonth.objects.all()


@extend_schema_view(list=extend_schema(parameters=[ByMonth]))
class PublishedAdders(Public, Filtered):
    serializer_class = CapAddersSerializer

    def visible(self) -> QuerySet[CapAdders]:
        return CapAdders.objects.all()


class LackSerializer(Serializer):
    id = serializers.CharField(source="number", help_text="The account's or the meter's number.")
    name = serializers.CharField()
    missing = serializers.IntegerField(help_text="Hours, up to the end of yesterday.")


class MissingReadings(Resource):
    """For the grid company: every account and meter that lacks hours, by default of last month."""

    serializer_class, reaches = LackSerializer, (Kind.GRID,)

    def get_queryset(self) -> QuerySet[Load]:
        return Load.objects.none()

    @extend_schema(parameters=[ByMonth])
    def list(self, request: Any) -> Response:
        if not self.actor.has_staff_role(StaffRole.SETTLEMENT):
            self.actor.require(Kind.GRID, role=Role.VIEWER)
        coverage = Coverage(self.read(ByMonth).get("month") or last_month())
        return self.show_all([*coverage.meters, *coverage.accounts])


ROUTES = {
    "loads": Loads,
    "generation": Generations,
    "day-ahead-volumes": DayAheadVolumes,
    "missing-readings": MissingReadings,
    "public/prices": Prices,
    "public/cap-adders": PublishedAdders,
}

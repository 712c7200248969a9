"""Readings and prices, as far as the caller's scope sees them.

A series holds `MISSING` in its gaps. Whatever has no row for the month is left out of the result.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from datetime import date
from typing import Any, TypeVar

from django.db.models import QuerySet

from apps.core.bulk import among, fetch_binary, whole_numbers
from apps.core.months import add_months
from apps.core.prepared import prepared
from apps.core.series import Series, unpack
from apps.core.units import Kwh
from apps.metering.models import CapAdders, DayAheadVolume, Generation, Load, PriceMonth
from apps.metering.rules.shared_meters import split_energy, split_series
from apps.participants.models import Review, TradingUnit

T = TypeVar("T")
Meter = tuple[int, str]
"""An organisation's id and its meter's number."""


def use_series(account_ids: Iterable[int], month: date) -> dict[int, Series]:
    rows = fetch_binary(
        "SELECT account_id, hours FROM metering_load"
        " WHERE month = %s AND account_id = ANY(%s::bigint[])",
        [month, whole_numbers(account_ids)],
    )
    return {account_id: unpack(hours) for account_id, hours in rows}


def use_history(account_id: int, start: date, end: date) -> dict[date, Series]:
    """One account's months from `start` up to `end`, in order."""
    rows = Load.objects.filter(account=account_id, month__gte=start, month__lt=end)
    return dict(rows.order_by("month").values_list("month", "hours"))


def use_readings(account_ids: Iterable[int], month: date) -> dict[int, Kwh]:
    """The grid company's monthly readings, where it gave one."""
    rows = _loads(account_ids).filter(month=month, reading__isnull=False)
    return dict(rows.values_list("account", "reading"))


def reading_history(account_id: int, start: date, end: date) -> dict[date, Kwh]:
    """One account's monthly readings from `start` up to `end`."""
    rows = Load.objects.filter(account=account_id, month__gte=start, month__lt=end)
    readings = rows.values_list("month", "reading")
    return {month: reading for month, reading in readings if reading is not None}


def use_estimates(account_ids: Iterable[int], month: date) -> dict[int, list[int]]:
    """The estimated slots of the accounts that have any."""
    rows = _loads(account_ids).filter(month=month, estimated__len__gt=0)
    return dict(rows.values_list("account", "estimated"))


def use_notes(account_ids: Iterable[int], month: date) -> dict[int, tuple[Kwh | None, int]]:
    """The monthly reading and the count of estimated hours, of each account that has a row."""
    rows = _loads(account_ids).filter(month=month)
    return {row[0]: row[1:] for row in rows.values_list("account", "reading", "estimated__len")}


def monthly_totals(
    account_ids: Iterable[int], start: date, end: date
) -> dict[tuple[int, date], Kwh]:
    """The sum of the hours, for each complete month from `start` up to `end`."""
    rows = _loads(account_ids).filter(month__gte=start, month__lt=end, gaps=0)
    totals = rows.values_list("account", "month", "total")
    return {(account_id, month): total for account_id, month, total in totals}


def generation_series(units: Iterable[TradingUnit], month: date) -> dict[int, Series]:
    return _by_unit(units, month, "hours", split_series)


def generation_history(unit: TradingUnit, start: date, end: date) -> dict[date, Series]:
    """One unit's months from `start` up to `end`, in order."""
    meter = unit.organisation_id, unit.meter
    ever = _units_on({meter}).get(meter, [])
    rows = Generation.objects.filter(organisation=meter[0], meter=meter[1]).order_by("month")
    rows = rows.filter(month__gte=start, month__lt=end)
    return {
        row.month: split_series(row.hours, list(weights.values()))[list(weights).index(unit.pk)]
        for row in rows
        if unit.pk in (weights := _weights(ever, row.month))
    }


def generation_readings(units: Iterable[TradingUnit], month: date) -> dict[int, Kwh]:
    return _by_unit(units, month, "reading", split_energy)


def generation_estimates(units: Iterable[TradingUnit], month: date) -> dict[int, list[int]]:
    slots = _by_unit(units, month, "estimated", lambda slots, weights: [slots] * len(weights))
    return {unit_id: each for unit_id, each in slots.items() if each}


def day_ahead_volumes(unit_ids: Iterable[int], month: date) -> dict[int, Series]:
    rows = DayAheadVolume.objects.filter(unit__in=list(unit_ids), month=month)
    return dict(rows.values_list("unit", "hours"))


def price_series(kind: str, month: date, node: str = "") -> Series | None:
    """`kind` is a `PriceMonth.Kind`. Without a node, the unified settlement point's."""
    return next(iter(_price_rows(month, node, kind=kind)), None)


@prepared
def _price_rows(month: date, node: str, *, kind: str) -> QuerySet[PriceMonth, Series]:
    rows = PriceMonth.objects.filter(kind=kind, node=node, month=month)
    return rows.values_list("hours", flat=True)


def node_prices(kind: str, month: date) -> dict[str, Series]:
    rows = PriceMonth.objects.filter(kind=kind, month=month).exclude(node="")
    return dict(rows.values_list("node", "hours"))


def price_estimates(month: date) -> dict[tuple[str, str], list[int]]:
    """The estimated slots, by kind and node, of the prices that have any."""
    rows = PriceMonth.objects.filter(month=month, estimated__len__gt=0)
    marks = rows.values_list("kind", "node", "estimated")
    return {(kind, node): slots for kind, node, slots in marks}


def priced_months(kind: str) -> list[date]:
    """The months, in order, for which every hour has this unified price."""
    rows = PriceMonth.objects.filter(kind=kind, node="", gaps=0)
    return list(rows.order_by("month").values_list("month", flat=True))


def adders_for(month: date) -> CapAdders | None:
    return CapAdders.objects.filter(month=month).first()


def _units_on(meters: Collection[Meter]) -> dict[Meter, list[TradingUnit]]:
    """Those that are, or ever were, in the market."""
    candidates = TradingUnit.objects.filter(
        meter__in={number for _, number in meters}, status__in=(Review.ACTIVE, Review.CLOSED)
    )
    found: dict[Meter, list[TradingUnit]] = defaultdict(list)
    for unit in candidates.order_by("id"):
        found[unit.organisation_id, unit.meter].append(unit)
    return {meter: units for meter, units in found.items() if meter in meters}


def _weights(units: list[TradingUnit], month: date) -> dict[int, int]:
    """Of a meter's units in the market that month. History from before any was goes to them all."""
    end = add_months(month, 1)
    held = [unit for unit in units if unit.is_held_between(month, end)]
    admitted = [unit for unit in held if (unit.admitted_on or month) < end]
    return {unit.pk: unit.as_in(month).meter_weight for unit in admitted or held or units}


def _by_unit(
    units: Iterable[TradingUnit], month: date, column: str, split: Callable[..., list[T]]
) -> dict[int, T]:
    wanted = {unit.pk: (unit.organisation_id, unit.meter) for unit in units if unit.generates}
    sharers = _units_on(set(wanted.values()))
    rows = Generation.objects.filter(month=month, meter__in={number for _, number in sharers})
    shares: dict[int, T] = {}
    for organisation_id, number, value in rows.values_list("organisation", "meter", column):
        if value is not None and (behind := sharers.get((organisation_id, number))):
            weights = _weights(behind, month)
            shares.update(zip(weights, split(value, list(weights.values())), strict=True))
    return {unit_id: share for unit_id, share in shares.items() if unit_id in wanted}


def _loads(account_ids: Iterable[int]) -> QuerySet[Any]:
    return Load.objects.filter(among("account", account_ids))

"""Readings and prices, as far as the caller's scope sees them.

A series holds `MISSING` in its gaps. Whatever has no row for the month is left out of the result.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from datetime import date
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np
from django.db.models import QuerySet

from apps.core.bulk import among, fetch_binary, whole_numbers
from apps.core.months import HOURS_PER_DAY, days_in
from apps.core.prepared import prepared
from apps.core.series import Series, unpack
from apps.core.units import Kwh, allocate
from apps.metering.models import CapAdders, DayAheadVolume, Generation, Load, PriceMonth
from apps.metering.rules.shared_meters import split_series
from apps.participants.models import Review, TradingUnit
from apps.participants.presence import Presence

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
    return _by_unit(units, month, "hours", _split_hours)


def generation_history(unit: TradingUnit, start: date, end: date) -> dict[date, Series]:
    """One unit's months from `start` up to `end`, in order."""
    meter = unit.organisation_id, unit.meter
    ever = _units_on({meter}).get(meter, [])
    rows = Generation.objects.filter(organisation=meter[0], meter=meter[1]).order_by("month")
    rows = rows.filter(month__gte=start, month__lt=end)
    return {
        row.month: shares[unit.pk]
        for row in rows
        if ever and unit.pk in (shares := _split_hours(row.hours, ever, row.month))
    }


def generation_readings(units: Iterable[TradingUnit], month: date) -> dict[int, Kwh]:
    return _by_unit(units, month, "reading", _split_reading)


def generation_estimates(units: Iterable[TradingUnit], month: date) -> dict[int, list[int]]:
    slots = _by_unit(units, month, "estimated", _for_each_unit)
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


def _sharers(units: list[TradingUnit], month: date) -> list[TradingUnit]:
    """A meter's units in the market that month. History from before any was goes to them all."""
    presence = Presence(month)
    held = [unit for unit in units if unit.is_held_between(month, presence.end)]
    present = [unit for unit in held if presence.days(unit)]
    return [unit.as_in(month) for unit in present or held or units]


def _weights_by_day(units: list[TradingUnit], month: date) -> list[list[int]]:
    """A unit weighs nothing on a day when only others are in the market."""
    days = [Presence(month).days(unit) for unit in units]
    weights = []
    for day in range(days_in(month)):
        there = [day in each for each in days]
        there = there if any(there) else [True] * len(units)
        own = [unit.meter_weight * is_there for unit, is_there in zip(units, there, strict=True)]
        weights.append(own if any(own) else list(map(int, there)))
    return weights


def _split_hours(hours: Series, units: list[TradingUnit], month: date) -> dict[int, Series]:
    sharers = _sharers(units, month)
    if len(sharers) == 1:
        return {sharers[0].pk: hours}
    days = map(split_series, hours.reshape(-1, HOURS_PER_DAY), _weights_by_day(sharers, month))
    return dict(zip((unit.pk for unit in sharers), np.hstack(list(days)), strict=True))


def _split_reading(reading: Kwh, units: list[TradingUnit], month: date) -> dict[int, Kwh]:
    sharers = _sharers(units, month)
    days = [[Fraction(each, sum(day)) for each in day] for day in _weights_by_day(sharers, month)]
    shares = allocate(reading, [sum(column) for column in zip(*days, strict=True)])
    return dict(zip((unit.pk for unit in sharers), shares, strict=True))


def _for_each_unit(slots: list[int], units: list[TradingUnit], month: date) -> dict[int, list[int]]:
    return {unit.pk: slots for unit in _sharers(units, month)}


def _by_unit(
    units: Iterable[TradingUnit], month: date, column: str, split: Callable[..., dict[int, T]]
) -> dict[int, T]:
    wanted = {unit.pk: (unit.organisation_id, unit.meter) for unit in units if unit.generates}
    sharers = _units_on(set(wanted.values()))
    rows = Generation.objects.filter(month=month, meter__in={number for _, number in sharers})
    shares: dict[int, T] = {}
    for organisation_id, number, value in rows.values_list("organisation", "meter", column):
        if value is not None and (behind := sharers.get((organisation_id, number))):
            shares |= split(value, behind, month)
    return {unit_id: share for unit_id, share in shares.items() if unit_id in wanted}


def _loads(account_ids: Iterable[int]) -> QuerySet[Any]:
    return Load.objects.filter(among("account", account_ids))

"""A month's readings, for the hours in which each account or unit is in the market."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from apps.core.series import Series, blank, gaps
from apps.core.units import Kwh
from apps.metering import queries as metering
from apps.metering.rules.part_months import reading_within, within
from apps.participants.models import TradingUnit
from apps.participants.presence import Presence
from apps.settlement.models import Snapshot, Subject
from apps.settlement.rules.inputs import Frozen
from apps.settlement.rules.spot.retail import USE


class Billed(NamedTuple):
    """A retail account's final statement."""

    subject: Subject
    snapshot_id: int
    energy: Kwh


@dataclass(frozen=True)
class Meters:
    """Whatever has no row for the month is left out of a result."""

    presence: Presence
    units: Collection[TradingUnit]
    """Those that are in the market."""
    own_accounts: Collection[int]
    """Wholesale buyers'. A retail account's month is that of its contract."""
    billed: Mapping[int, Billed]
    """By account: those that keep the readings that they were billed on."""

    @cached_property
    def _account_slots(self) -> dict[int, slice]:
        accounts = self.presence.accounts().filter(self.presence.in_part, pk__in=self.own_accounts)
        return {account.pk: self.presence.slots(account) for account in accounts}

    @cached_property
    def _unit_slots(self) -> dict[int, slice]:
        in_part = (unit for unit in self.units if not self.presence.is_throughout(unit))
        return {unit.pk: self.presence.slots(unit) for unit in in_part}

    def use(self, account_ids: Sequence[int]) -> dict[int, Series]:
        live = _cut(metering.use_series(account_ids, self.presence.month), self._account_slots)
        return live | self._frozen_use(account_ids)

    def _frozen_use(self, account_ids: Sequence[int]) -> dict[int, Series]:
        ids = [self.billed[pk].snapshot_id for pk in account_ids if pk in self.billed]
        market = Frozen(self.presence.month)
        snapshots = Snapshot.objects.filter(pk__in=ids, columns=[USE])
        return {each.account_id or 0: each.inputs(market).own.hours[USE] for each in snapshots}

    def use_readings(self, account_ids: Sequence[int]) -> dict[int, Kwh]:
        month, slots = self.presence.month, self._account_slots
        readings = metering.use_readings(account_ids, month)
        in_part = slots.keys() & readings
        if in_part:
            readings = _cut_readings(readings, metering.use_series(in_part, month), slots)
        return readings | {pk: self.billed[pk].energy for pk in account_ids if pk in self.billed}

    def use_totals(self, account_ids: Sequence[int]) -> dict[int, Kwh]:
        """The sum of the hours, where none is missing."""
        whole = [pk for pk in account_ids if pk not in self._account_slots]
        totals = metering.monthly_totals(whole, self.presence.month, self.presence.end)
        in_part = self.use([pk for pk in account_ids if pk in self._account_slots])
        return {pk: total for (pk, _), total in totals.items()} | {
            pk: int(hours.sum()) for pk, hours in in_part.items() if not gaps(hours)
        }

    @cached_property
    def _metered(self) -> dict[int, Series]:
        return metering.generation_series(self.units, self.presence.month)

    @cached_property
    def generation(self) -> dict[int, Series]:
        return _cut(self._metered, self._unit_slots)

    @cached_property
    def generation_readings(self) -> dict[int, Kwh]:
        readings = metering.generation_readings(self.units, self.presence.month)
        if self._unit_slots.keys() & readings:
            return _cut_readings(readings, self._metered, self._unit_slots)
        return readings

    @cached_property
    def day_ahead(self) -> dict[int, Series]:
        cleared = metering.day_ahead_volumes((unit.pk for unit in self.units), self.presence.month)
        return _cut(cleared, self._unit_slots)

    def unread_account(self, account_id: int) -> Series:
        """The hours of an account that has no row: a gap for each that it owes."""
        return within(blank(self.presence.month), self._account_slots.get(account_id, slice(None)))

    def unread_unit(self, unit: TradingUnit) -> Series:
        return within(blank(self.presence.month), self.presence.slots(unit))


def _cut(series: Mapping[int, Series], slots: Mapping[int, slice]) -> dict[int, Series]:
    return {pk: within(hours, slots[pk]) if pk in slots else hours for pk, hours in series.items()}


def _cut_readings(
    readings: Mapping[int, Kwh], series: Mapping[int, Series], slots: Mapping[int, slice]
) -> dict[int, Kwh]:
    cut = {
        pk: reading_within(reading, series[pk], slots[pk]) if pk in slots else reading
        for pk, reading in readings.items()
    }
    return {pk: reading for pk, reading in cut.items() if reading is not None}

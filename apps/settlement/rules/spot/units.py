"""One trading unit's month. A user's purchases and a generator's sales are positive."""

from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction
from functools import cached_property

import numpy as np

from apps.core.months import HOURS_PER_DAY
from apps.core.series import Series
from apps.core.units import Kwh, Price
from apps.retail.rules.arrays import with_room
from apps.settlement.rules.sharing import Share


class Origin(StrEnum):
    PROVINCIAL = "provincial"
    INTERPROVINCIAL = "interprovincial"
    FIXED_BASE = "fixed_base"
    """Heat-led and closed units' volume, which settles in full (SD-SPOT 9.5)."""
    SCALED_BASE = "scaled_base"
    """Planned volume, which settles as demand allows."""


@dataclass(frozen=True, eq=False)
class Holding:
    """This unit's side of a contract. Base volume is at its government tariff."""

    contract: str
    origin: Origin
    price: Price
    volume: Series


@dataclass(frozen=True)
class Transfer:
    """Base volume given (positive) or received (negative) (SD-SPOT 9.6)."""

    contract: str
    volume: Kwh
    tariff: Price
    price: Price
    progress: Fraction
    """λ."""

    @property
    def gain(self) -> Fraction:
        return self.volume * (self.tariff - self.price) * self.progress


@dataclass(frozen=True, eq=False)
class BaseShare:
    """The unit's part of what non-market demand leaves for all units' scaled base volume."""

    settled: Series
    pool: Series
    market_plan: Series


@dataclass(frozen=True, eq=False)
class UnitMonth:
    code: str
    generates: bool
    metered: Series
    day_ahead: Series
    reading: Kwh | None = None
    node_prices: tuple[Series, Series] | None = None
    """Real-time and day-ahead, where a generator's node has its own."""
    pays_capacity: bool = False
    holdings: tuple[Holding, ...] = ()
    base_share: BaseShare | None = None
    transfers: tuple[Transfer, ...] = ()
    shares: tuple[Share, ...] = ()
    available_kw: int | None = None
    """A generating unit's weight in what is shared by capacity."""

    @property
    def sign(self) -> int:
        """Turns a line into what the unit pays."""
        return -1 if self.generates else 1

    @cached_property
    def metered_total(self) -> Kwh:
        return int(self.metered.sum())

    @property
    def settled(self) -> Kwh:
        return self.metered_total if self.reading is None else self.reading

    def held(self, *origins: Origin) -> list[Holding]:
        return [holding for holding in self.holdings if holding.origin in origins]

    def volume(self, *origins: Origin) -> Series:
        """Net, hour by hour."""
        return sum((each.volume for each in self.held(*origins)), np.zeros_like(self.metered))

    def value(self, *origins: Origin) -> int:
        """Σ volume × price, in millionths of a 元."""
        return sum(int(each.volume.sum()) * each.price for each in self.held(*origins))

    @cached_property
    def settled_base(self) -> Series:
        fixed = self.volume(Origin.FIXED_BASE)
        return fixed + self.base_share.settled if self.base_share else fixed

    @property
    def planned_base(self) -> Kwh:
        return int(self.volume(Origin.FIXED_BASE, Origin.SCALED_BASE).sum())

    @property
    def progress(self) -> Fraction:
        """λ (SD-SPOT 9.6)."""
        planned = self.planned_base
        return Fraction(int(self.settled_base.sum()), planned) if planned else Fraction(1)


def times(volume: Series, price: Series | Price, terms: int = 1) -> Series:
    """Hourly amounts, in a type that holds the month's sum of `terms` such series."""
    largest = int(np.abs(volume).max()) * int(np.abs(price).max())
    return with_room(volume, largest * len(volume) * terms) * price


def cost(volume: Series, prices: Series) -> int:
    return int(times(volume, prices).sum())


def by_day(hourly: Series) -> list[int]:
    return hourly.reshape(-1, HOURS_PER_DAY).sum(axis=1).tolist()

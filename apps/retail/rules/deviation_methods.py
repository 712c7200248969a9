"""The four ways of cutting a month into units whose use is set against a baseline (SD-2026 12.2).

A method belongs to the package. Its baselines are the user's, declared for each month.
"""

from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction
from functools import cached_property
from math import lcm
from typing import ClassVar, NamedTuple, TypeAlias

import numpy as np

from apps.core.months import HOURS_PER_DAY, days_of, month_text
from apps.core.phrases import Phrase
from apps.core.series import Series, moment_of
from apps.core.units import Kwh, divide
from apps.retail.rules.arrays import every_day, with_room
from apps.retail.rules.load import Load
from apps.retail.rules.pricing import Pricing, mean_price

Baselines: TypeAlias = tuple[Kwh, ...]
Hours: TypeAlias = tuple[int, ...]


class MethodName(StrEnum):
    TOTAL = "total"
    PERIODS = "periods"
    HOURLY = "hourly"
    SHAPE = "shape"


class Span(StrEnum):
    MONTH = "month"
    DAY = "day"


class Units(NamedTuple):
    """An entry for each unit of assessment."""

    actual: Series
    baseline: Series
    """In kWh ÷ `parts`, since a share of a day's use need not be whole."""
    parts: int = 1
    over_marks: Series | None = None
    """1 where over-use is charged and 0 where it is not. None charges it everywhere."""
    under_marks: Series | None = None


@dataclass(frozen=True)
class TotalMethod:
    name: ClassVar = MethodName.TOTAL
    baseline_count: ClassVar = 1

    per: Span

    def units(self, load: Load, baselines: Baselines) -> Units:
        actual = load.by_day.sum(axis=1) if self.per is Span.DAY else np.array([load.metered])
        return Units(actual, np.array(baselines).repeat(len(actual)))

    def prices(self, load: Load, pricing: Pricing) -> Series:
        count = len(load.by_day) if self.per is Span.DAY else 1
        return np.array([mean_price(pricing, load)]).repeat(count)

    def label(self, load: Load, index: int) -> Phrase | str:
        month = load.market.month
        return days_of(month)[index].isoformat() if self.per is Span.DAY else month_text(month)


@dataclass(frozen=True)
class PeriodsMethod:
    name: ClassVar = MethodName.PERIODS

    periods: tuple[Hours, ...]

    @property
    def baseline_count(self) -> int:
        return len(self.periods)

    @cached_property
    def _marks(self) -> Series:
        return np.array([_mark(hours) for hours in self.periods])

    def units(self, load: Load, baselines: Baselines) -> Units:
        return Units(self._marks.dot(load.by_hour), np.array(baselines))

    def prices(self, load: Load, pricing: Pricing) -> Series:
        """Weighted by use over each period's hours; their plain mean where nothing was used."""
        hourly = pricing.hourly_prices(load.market).reshape(-1, HOURS_PER_DAY)
        costs = self._marks.dot((load.by_day * hourly).sum(axis=0)).tolist()
        uses = self._marks.dot(load.by_hour).tolist()
        return np.array(
            [
                divide(cost, use) if use else _plain_mean(hourly[:, marks == 1])
                for cost, use, marks in zip(costs, uses, self._marks, strict=True)
            ]
        )

    def label(self, load: Load, index: int) -> Phrase | str:
        return Phrase("Hours %(hours)s", hours=", ".join(map(str, self.periods[index])))


class _EachHour:
    def prices(self, load: Load, pricing: Pricing) -> Series:
        return load.market.real_time_prices

    def label(self, load: Load, index: int) -> Phrase | str:
        day, hour = moment_of(load.market.month, index)
        return Phrase("%(day)s, hour %(hour)s", day=day, hour=hour)


@dataclass(frozen=True)
class HourlyMethod(_EachHour):
    name: ClassVar = MethodName.HOURLY
    baseline_count: ClassVar = HOURS_PER_DAY

    def units(self, load: Load, baselines: Baselines) -> Units:
        return Units(load.hourly, every_day(np.array(baselines), len(load.by_day)))


@dataclass(frozen=True)
class ShapeMethod(_EachHour):
    name: ClassVar = MethodName.SHAPE
    baseline_count: ClassVar = 0

    shares: tuple[tuple[Fraction, ...], ...]
    """24 shares of the day's use for each `DayType`, in that order."""
    over_hours: Hours
    under_hours: Hours

    @cached_property
    def _in_parts(self) -> tuple[Series, int]:
        parts = lcm(*(share.denominator for curve in self.shares for share in curve))
        return np.array([[int(share * parts) for share in curve] for curve in self.shares]), parts

    @cached_property
    def _marks(self) -> tuple[Series, Series]:
        return _mark(self.over_hours), _mark(self.under_hours)

    def units(self, load: Load, baselines: Baselines) -> Units:
        curves, parts = self._in_parts
        over_marks, under_marks = self._marks
        rows = load.market.day_type_rows
        daily = with_room(load.by_day.sum(axis=1, keepdims=True), load.metered * parts)
        return Units(
            load.hourly,
            (curves[rows] * daily).ravel(),
            parts,
            every_day(over_marks, len(rows)),
            every_day(under_marks, len(rows)),
        )


Method: TypeAlias = TotalMethod | PeriodsMethod | HourlyMethod | ShapeMethod


def _mark(hours: Hours) -> Series:
    return np.array([int(hour in hours) for hour in range(1, HOURS_PER_DAY + 1)])


def _plain_mean(prices: Series) -> int:
    return divide(int(prices.sum()), prices.size)

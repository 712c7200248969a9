"""Standard curves, which spread a contract's energy to every hour (SD-SPOT 2.5).

Energy is split in whole kWh at each level (total → months → days → hours) by largest remainder,
ties to the earlier slot, so the hours always sum to the contract.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from apps.core.months import HOURS_PER_DAY, days_of, hours_in, month_of, months_between
from apps.core.phrases import Phrase
from apps.core.readers import fraction_between
from apps.core.refusals import Refusal
from apps.core.series import Series, slot_of
from apps.core.tables import Table, list_of, one_of, read_text
from apps.core.units import Exact, Kwh, allocate, fraction_text
from apps.rulebook.rules.calendar import ONE_DAY, Calendar, DayType

ARTICLE = "SD-SPOT 2.5.2"
MONTHS_PER_YEAR = 12

_read_weight = fraction_between(0, 10**15)


class Period(StrEnum):
    PEAK = "P"
    FLAT = "F"
    VALLEY = "V"


DayPeriods: TypeAlias = tuple[Period, ...]
"""The period of each of a day's 24 hours."""


class Extreme(StrEnum):
    """尖峰 and 深谷. They lie within the peak and the valley, and by default count as those."""

    SHARP = "S"
    DEEP = "D"


Mark: TypeAlias = Period | Extreme
_WITHIN: dict[Mark, Period] = {Extreme.SHARP: Period.PEAK, Extreme.DEEP: Period.VALLEY}
_WITHIN |= {period: period for period in Period}
_MARKS = {mark.value: mark for mark in _WITHIN}


class DayCurve(StrEnum):
    D1 = "D1"
    """Every hour, weighted by its period."""
    D2 = "D2"
    D3 = "D3"
    D4 = "D4"


class DayCurveSet(StrEnum):
    BY_PERIOD = "by_period"
    """D1 to D4."""
    FLAT_AND_PEAK = "flat_and_peak"
    """D1 is level over the 24 hours, D2 is the peak, and there are no others (GD)."""

    @property
    def curves(self) -> tuple[DayCurve, ...]:
        return tuple(DayCurve) if self is DayCurveSet.BY_PERIOD else (DayCurve.D1, DayCurve.D2)


_ONLY_PERIOD = {DayCurve.D2: Period.PEAK, DayCurve.D3: Period.FLAT, DayCurve.D4: Period.VALLEY}


def read_day_periods(value: object) -> DayPeriods:
    letters = read_text(value)
    if len(letters) != HOURS_PER_DAY or not set(letters) <= set(Period):
        raise Refusal(Phrase("Expected 24 letters, each P (peak), F (flat) or V (valley)."))
    return tuple(Period(letter) for letter in letters)


def read_day_marks(value: object) -> tuple[Mark, ...]:
    letters = read_text(value)
    if len(letters) != HOURS_PER_DAY or not set(letters) <= set(_MARKS):
        reason = Phrase(
            "Expected 24 letters, each S (sharp peak), P (peak), F (flat), V (valley) or "
            "D (deep valley)."
        )
        raise Refusal(reason)
    return tuple(_MARKS[letter] for letter in letters)


@dataclass(frozen=True)
class TimeOfUse:
    by_month: Mapping[int, tuple[Mark, ...]]
    """Keyed by the month's number."""

    def periods_on(self, day: date) -> DayPeriods:
        return tuple(_WITHIN[mark] for mark in self.marks_on(day))

    def marks_on(self, day: date) -> tuple[Mark, ...]:
        if day.month not in self.by_month:
            raise Refusal(
                Phrase("No time-of-use periods are given for month %(month)s.", month=day.month),
                code="periods_missing",
                article=ARTICLE,
                field="periods",
            )
        return self.by_month[day.month]

    @classmethod
    def read(cls, table: Table) -> "TimeOfUse":
        months = [month for month in range(1, MONTHS_PER_YEAR + 1) if str(month) in table]
        by_month = {month: table.take(str(month), read_day_marks) for month in months}
        table.finish()
        return cls(by_month)

    def to_json(self) -> dict[str, str]:
        return {str(month): "".join(periods) for month, periods in self.by_month.items()}


@dataclass(frozen=True)
class StandardCurve:
    """All that a spread depends on but the calendar. Weights need not sum to 1."""

    day_curve: DayCurve
    days: Mapping[DayType, Fraction]
    """M."""
    time_of_use: TimeOfUse
    hours: Mapping[Any, Fraction] | None = None
    """For D1 alone: a weight for each `Period`, and for any `Extreme` that has its own."""
    months: tuple[Fraction, ...] | None = None
    """Y, for a whole year alone."""

    def hour_weights(self, day: date) -> list[Exact]:
        marks = self.time_of_use.marks_on(day)
        if self.day_curve in _ONLY_PERIOD:
            return [int(_WITHIN[mark] is _ONLY_PERIOD[self.day_curve]) for mark in marks]
        if self.hours is None:
            raise ValueError("D1 needs a weight for each period")
        return [self.hours.get(mark, self.hours[_WITHIN[mark]]) for mark in marks]

    @classmethod
    def read(cls, table: Table) -> "StandardCurve":
        """Refuses any key left over, so take your own keys from the table first."""
        day_curve = table.take("day_curve", one_of(DayCurve))
        curve = cls(
            day_curve,
            _read_weights(table.table("days"), DayType),
            TimeOfUse.read(table.table("periods")),
            read_hour_weights(table.table("hours")) if day_curve is DayCurve.D1 else None,
            table.optional("months", list_of(_read_weight, MONTHS_PER_YEAR)),
        )
        table.finish()
        return curve

    def to_json(self) -> dict[str, Any]:
        stored: dict[str, Any] = {
            "day_curve": self.day_curve.value,
            "days": _weights_json(self.days),
            "periods": self.time_of_use.to_json(),
        }
        if self.hours is not None:
            stored["hours"] = _weights_json(self.hours)
        if self.months is not None:
            stored["months"] = [fraction_text(weight) for weight in self.months]
        return stored


def spread(
    total: Kwh, start: date, end: date, curve: StandardCurve, calendar: Calendar
) -> dict[date, Series]:
    """An hourly series for each month of the term, which excludes `end` (SD-SPOT 2.5.3-2.5.5).

    Hours outside the term are 0.
    """
    if end <= start:
        raise Refusal(Phrase("The term ends before it starts."), code="empty_term", field="end")
    series: dict[date, Series] = {}
    for volume, days in _stretches(total, start, end, curve):
        weights = [curve.days[calendar.day_type(day)] for day in days]
        no_days = Phrase("every day from %(first)s to %(last)s", first=days[0], last=days[-1])
        for day, energy in zip(days, _split(volume, weights, no_days), strict=True):
            month, first = month_of(day), slot_of(day, 1)
            if month not in series:
                series[month] = np.zeros(hours_in(month), dtype=np.int64)
            no_hours = Phrase("every hour of %(day)s", day=day)
            hours = _split(energy, curve.hour_weights(day), no_hours)
            series[month][first : first + HOURS_PER_DAY] = hours
    return series


def _stretches(
    total: Kwh, start: date, end: date, curve: StandardCurve
) -> list[tuple[Kwh, list[date]]]:
    """The volumes that split straight to days: each month's under Y, else the whole."""
    if curve.months is None:
        return [(total, [start + ONE_DAY * offset for offset in range((end - start).days)])]
    if (start, end - ONE_DAY) != (date(start.year, 1, 1), date(start.year, 12, 31)):
        raise Refusal(
            Phrase("Shares for the months apply only to a whole calendar year."),
            code="not_a_year",
            article="SD-SPOT 2.5.3",
            field="months",
        )
    volumes = _split(total, curve.months, Phrase("every month"))
    return list(zip(volumes, map(days_of, months_between(start, end)), strict=True))


def _split(volume: Kwh, weights: Sequence[Exact], slots: Phrase) -> list[Kwh]:
    if volume and not any(weights):
        raise Refusal(
            Phrase("The energy has nowhere to go: the curve gives 0 to %(slots)s.", slots=slots),
            code="zero_weights",
            article=ARTICLE,
        )
    return allocate(volume, weights)


def read_hour_weights(table: Table) -> dict[Any, Fraction]:
    given = [each for each in Extreme if each.name.lower() in table]
    extremes = {each: table.take(each.name.lower(), _read_weight) for each in given}
    return _read_weights(table, Period) | extremes


def _read_weights(table: Table, kinds: type[StrEnum]) -> dict[Any, Fraction]:
    weights = {kind: table.take(kind.name.lower(), _read_weight) for kind in kinds}
    table.finish()
    return weights


def _weights_json(weights: Mapping[Any, Fraction]) -> dict[str, str]:
    return {kind.name.lower(): fraction_text(weight) for kind, weight in weights.items()}

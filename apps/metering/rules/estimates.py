"""Estimates for hours that have no reading."""

from collections.abc import Sequence

import numpy as np

from apps.core.months import HOURS_PER_DAY
from apps.core.series import MISSING, Series
from apps.core.units import divide
from apps.rulebook.rules.calendar import DayType


def estimate(known: Series, day_types: Sequence[DayType | None], wanted: range) -> Series:
    """Estimates for the gaps among the `wanted` slots, and `MISSING` everywhere else.

    `known` holds real readings only, over whole days. A lone hour takes the mean of its
    neighbours; a longer gap, the same hours of a comparable day. Without one it stays a gap.
    """
    estimates = np.full(len(known), MISSING, dtype=np.int64)
    padded = np.pad(known, 1, constant_values=MISSING)
    longer: dict[int, list[int]] = {}
    for slot in np.flatnonzero(known == MISSING).tolist():
        if slot not in wanted:
            continue
        before, after = int(padded[slot]), int(padded[slot + 2])
        if MISSING in (before, after):
            longer.setdefault(slot // HOURS_PER_DAY, []).append(slot % HOURS_PER_DAY)
        else:
            estimates[slot] = divide(before + after, 2)
    days = known.reshape(-1, HOURS_PER_DAY)
    for day, hours in longer.items():
        complete = np.flatnonzero((days[:, hours] != MISSING).all(axis=1)).tolist()
        model = _comparable_day(day, complete, day_types)
        if model is not None:
            estimates.reshape(-1, HOURS_PER_DAY)[day, hours] = days[model, hours]
    return estimates


def _comparable_day(day: int, others: list[int], types: Sequence[DayType | None]) -> int | None:
    """The nearest day of the same type, the earlier first. One day off can stand in for another."""

    def works(index: int) -> bool:
        return types[index] == DayType.WORKING

    alike = [other for other in others if types[other] and works(other) == works(day)]
    return min(alike, key=lambda n: (types[n] != types[day], abs(n - day), n), default=None)

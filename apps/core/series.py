"""A month of hourly values: an int64 array of `days × 24` slots, with gaps marked.

Slot `(day - 1) * 24 + (hour - 1)` holds the hour ending at `hour`:00 on `day`.
"""

from datetime import date, timedelta
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from apps.core.months import HOURS_PER_DAY, hours_in

Series: TypeAlias = NDArray[np.int64]

MISSING = -(2**31)
"""Marks a gap. Missing is never zero."""
LARGEST = 2**31 - 1
"""Stored slots are int32; arithmetic is always done in int64 or Python integers."""


def blank(month: date) -> Series:
    return np.full(hours_in(month), MISSING, dtype=np.int64)


def gaps(series: Series) -> list[int]:
    return np.flatnonzero(series == MISSING).tolist()


def slot_of(day: date, hour: int) -> int:
    return (day.day - 1) * HOURS_PER_DAY + hour - 1


def moment_of(month: date, slot: int) -> tuple[date, int]:
    days, hour = divmod(slot, HOURS_PER_DAY)
    return month + timedelta(days=days), hour + 1


def pack(series: Series) -> bytes:
    if series.size and (series.min() < MISSING or series.max() > LARGEST):
        raise OverflowError("an hourly value does not fit in 32 bits")
    return series.astype("<i4").tobytes()


def unpack(packed: bytes | memoryview) -> Series:
    return np.frombuffer(packed, dtype="<i4").astype(np.int64)

"""Readings laid out by time: a row for each series and month, and a slot for each interval."""

from datetime import date

import numpy as np
from numpy.typing import NDArray

from apps.core.months import HOURS_PER_DAY
from apps.core.phrases import Phrase
from apps.core.series import LARGEST, MISSING
from apps.imports.reader.limits import Limits, too_large
from apps.imports.reader.numbers import BLANK, FINE, divide_all
from apps.imports.reader.units import Quantity

_DAYS = 31
_EPOCH = date(1970, 1, 1).toordinal()
_MONTH_SPAN = 2**12
_ROWS_AT_ONCE = 512


class Grid:
    def __init__(self, per_day: int, limits: Limits) -> None:
        self.per_day, self.limits = per_day, limits
        self.merged = 0
        """Readings that repeated an earlier one."""
        self.rounded = 0
        """Hours whose value had digits below the stored unit."""
        self.incomplete = 0
        """Hours that had some quarters, but not all four."""
        self._rows: dict[int, int] = {}
        self._slots = np.empty(0, np.int64)
        self._filled = 0

    def day_starts(self, series: NDArray[np.int64], days: NDArray[np.int64]) -> NDArray[np.int64]:
        """The first slot of each series and day, making room for months not seen before."""
        dates = (days - _EPOCH).astype("datetime64[D]")
        months = dates.astype("datetime64[M]")
        codes, inverse = np.unique(
            series * _MONTH_SPAN + months.astype(np.int64), return_inverse=True
        )
        rows = np.array([self._rows.setdefault(code, len(self._rows)) for code in codes.tolist()])
        had, needed = len(self._slots), len(self._rows) * _DAYS * self.per_day
        if needed > self.limits.intervals:
            raise too_large(self.limits.intervals, Phrase("intervals in the months it touches"))
        # In place, since a second copy of a province's quarter-hours would not fit.
        self._slots.resize(needed, refcheck=False)
        self._slots[had:] = BLANK
        return (rows[inverse] * _DAYS + (dates - months).astype(np.int64)) * self.per_day

    def put(self, slots: NDArray[np.int64], values: NDArray[np.int64]) -> int | None:
        """Store all but the blanks. Returns a slot that was given two different values, if any."""
        present = values != BLANK
        if not present.all():
            slots, values = slots[present], values[present]
        before = self._slots[slots]
        self._slots[slots] = values
        self._filled += len(slots)
        clashes = ((before != BLANK) & (before != values)) | (self._slots[slots] != values)
        return int(slots[clashes.argmax()]) if clashes.any() else None

    def series_months(self) -> list[tuple[int, date]]:
        """What each row holds."""
        split = (divmod(code, _MONTH_SPAN) for code in self._rows)
        return [(series, date(1970 + month // 12, month % 12 + 1, 1)) for series, month in split]

    def into_hours(self, quantity: Quantity) -> NDArray[np.int64]:
        """Sum or average to hours and round, once. The result takes over the grid's memory."""
        parts, width = self.per_day // HOURS_PER_DAY, _DAYS * HOURS_PER_DAY
        divisor = FINE * (parts if quantity is Quantity.PRICE else 1)
        size = len(self._rows) * width
        self.merged = self._filled
        for start in range(0, size, _ROWS_AT_ONCE * width):
            end = min(start + _ROWS_AT_ONCE * width, size)
            quarters = self._slots[start * parts : end * parts].reshape(-1, parts).T
            present = sum(quarter != BLANK for quarter in quarters)
            whole = present == parts
            sums = np.where(whole, sum(quarters), 0)
            hours = divide_all(sums, divisor)
            self.merged -= int(np.sum(present))
            self.incomplete += int(np.count_nonzero(present) - np.count_nonzero(whole))
            self.rounded += int(np.count_nonzero(hours * divisor != sums))
            # Beyond the limit either way, a sum must not come to look like the mark of a gap.
            hours[hours < -LARGEST] = LARGEST + 1
            self._slots[start:end] = np.where(whole, hours, MISSING)
        del quarters
        self._slots.resize(size, refcheck=False)
        return self._slots.reshape(-1, width)

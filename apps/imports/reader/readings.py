"""From rows to readings: every value with the day and the interval that it belongs to."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.imports.reader import numbers
from apps.imports.reader.dates import MINUTES_PER_DAY
from apps.imports.reader.delimited import Batch
from apps.imports.reader.headers import Header
from apps.imports.reader.labels import Label, not_a_time
from apps.imports.reader.problems import in_row
from apps.imports.reader.rows import DatedRows, RowReader
from apps.imports.reader.sheet import empty_file
from apps.imports.reader.timing import Clock, Marks, Run, Timing, time_columns, time_rows
from apps.imports.reader.units import Quantity

_MISFIT = -2
_DAY_TOTALS = ("合计", "总计", "合计电量", "总电量", "日合计", "total", "sum")
_CHECKED_PLACES = 3


@dataclass(frozen=True)
class Readings:
    """One value column of a batch."""

    batch: Batch
    column: int
    """Its position among the layout's value columns."""
    keys: NDArray[np.int64]
    days: NDArray[np.int64]
    intervals: NDArray[np.int64] | int
    values: NDArray[np.int64]


def decide_timing(rows: RowReader, told: Marks | None) -> Timing:
    """A long file is read once just for this, since its last row may be the one that decides."""
    layout = rows.layout
    if layout.wide:
        return time_columns([column.label for column in layout.values if column.label], told)
    moments = [_changes(np.stack([dated.days, dated.labels]).astype(np.int32)) for dated in rows]
    if not moments:
        raise empty_file()
    days, numbered = _changes(np.concatenate(moments, axis=1))
    known = list(rows.labels)
    labels = [known[number] for number in np.unique(numbered)]
    clock = Clock.of(labels)
    minutes = np.array([_or_misfit(clock.minute(label)) for label in known], np.int32)[numbered]
    if (minutes == _MISFIT).any():
        return Timing(clock, Marks.ENDS)  # reading will stop at the misfit, and say where it is
    last_of_day = MINUTES_PER_DAY - clock.step
    after_evening = (
        (minutes[2:] == 0)
        & (minutes[1:-1] == last_of_day)
        & (minutes[:-2] == last_of_day - clock.step)
        & (days[2:] == days[1:-1])
    )
    run = Run(
        first=int(minutes[days == days.min()].min()),
        last=int(minutes[days == days.max()].max()),
        midnight_follows_evening=bool(2 * after_evening.sum() > (minutes == 0).sum()),
    )
    return time_rows(labels, clock, run, told or layout.stated_marks)


def read_readings(rows: RowReader, timing: Timing) -> Iterator[Readings]:
    layout = rows.layout
    in_headers = [_header_interval(rows, n, timing) for n in range(len(layout.values))]
    for dated in rows:
        in_rows = None if layout.wide else _row_intervals(rows, dated, timing)
        for column, values in enumerate(_values(rows, dated.batch)):
            days, intervals = in_rows or (dated.days, in_headers[column])
            if in_rows is None and in_headers[column] < 0:
                days, intervals = days - 1, timing.per_day - 1
            yield Readings(dated.batch, column, dated.keys, days, intervals, values)


def _header_interval(rows: RowReader, position: int, timing: Timing) -> int:
    header, column = rows.layout.header, rows.layout.values[position]
    interval = timing.interval(column.label) if column.label else 0
    if interval is None:
        raise header.refusal(header.row, column.heading.index, not_a_time(column.heading.text))
    return interval


def _row_intervals(
    rows: RowReader, dated: DatedRows, timing: Timing
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    header, heading = rows.layout.header, rows.layout.time
    assert heading is not None
    labels: list[Label] = list(rows.labels)
    intervals = np.array([_or_misfit(timing.interval(label)) for label in labels])[dated.labels]
    days = dated.days - (intervals < 0)
    # Beside a timestamp at the end of a day, the date column may give that day or the next.
    closes_day = (intervals % timing.per_day == timing.per_day - 1) & (timing.marks is Marks.ENDS)
    misdated = (dated.stated_days < days) | (dated.stated_days > days + closes_day)
    for position in np.flatnonzero(misdated | (intervals == _MISFIT))[:1].tolist():
        cause = not_a_time(dated.batch.line(position)[heading.index])
        if intervals[position] != _MISFIT:
            reason = Phrase("This time does not fall on the date in the same row.")
            cause = Refusal(reason, code="dates_differ")
        raise header.refusal(dated.batch.rows[position], heading.index, cause)
    return days, intervals % timing.per_day


def _values(rows: RowReader, batch: Batch) -> NDArray[np.int64]:
    """A row of the result for each value column."""
    layout, header = rows.layout, rows.layout.header
    indexes = [column.heading.index for column in layout.values]
    header.refuse_split_numbers(batch, (column.heading for column in layout.values))
    values = np.empty((len(indexes), len(batch)), np.int64)
    for unit in dict.fromkeys(rows.units):
        columns = [n for n, each in enumerate(rows.units) if each == unit]
        cells = pl.concat([batch.column(indexes[n]) for n in columns])
        read = numbers.read_fine(cells, unit)
        numbers.mark_doubtful(read, cells, unit, header.sheet.delimiter)
        values[columns] = read.reshape(len(columns), -1)
    if layout.wide and len(values) == 96:
        _refuse_hours_under_quarters(header, batch, values != numbers.BLANK)
    faults = numbers.is_fault(values)
    if faults.any():
        position, column = np.argwhere(faults.T)[0].tolist()
        cause = numbers.fault(batch.line(position)[indexes[column]], values[column, position])
        raise header.refusal(batch.rows[position], indexes[column], cause)
    if layout.wide and rows.quantity is Quantity.ENERGY:
        rows.off_total.extend(batch.rows[_off_total(rows, batch, values)].tolist())
    return values


def _off_total(rows: RowReader, batch: Batch, values: NDArray[np.int64]) -> NDArray[np.bool_]:
    """Rows more than 1% from their own 合计: a sign of shifted cells, or of two units."""
    totals = [each for each in rows.layout.header.totals if each.bare in _DAY_TOTALS]
    if not totals:
        return np.zeros(len(batch), np.bool_)
    places = (totals[0].unit or rows.units[0]).places + _CHECKED_PLACES
    stated = numbers.read_numbers(batch.column(totals[0].index), places, 10**17)
    scale = numbers.FINE // 10**_CHECKED_PLACES
    summed = np.where(values == numbers.BLANK, 0, values // scale).sum(axis=0)
    stated[stated <= numbers.TOO_LARGE] = 0
    return np.abs(stated - summed) > np.abs(summed) // 100 + 10**_CHECKED_PLACES


def _refuse_hours_under_quarters(header: Header, batch: Batch, filled: NDArray[np.bool_]) -> None:
    if len(batch) > 1 and filled[:24].all() and not filled[24:].any():
        cause = Phrase(
            "The rows have 24 values, but row %(header)s names 96 quarter-hours.", header=header.row
        )
        raise in_row(int(batch.rows[0]), cause, "labels_conflict")


def _changes(moments: NDArray[np.int32]) -> NDArray[np.int32]:
    """Without immediate repeats, so that a file sorted by time reads like one sorted by key."""
    return moments[:, np.concatenate([[True], np.diff(moments).any(axis=0)])]


def _or_misfit(value: int | None) -> int:
    return _MISFIT if value is None else value

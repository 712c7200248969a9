"""The reader of hourly series: meter readings, prices and curves."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from apps.core.months import HOURS_PER_DAY, hours_in
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.series import LARGEST, MISSING, Series, moment_of
from apps.imports.reader.description import Description, first_gap, key_warnings
from apps.imports.reader.encoding import Source
from apps.imports.reader.grid import Grid
from apps.imports.reader.headers import find_header, unread_sheets
from apps.imports.reader.layout import HourlyFormat, Layout, Picks, check_picks, match_layout
from apps.imports.reader.limits import LIMITS, Limits
from apps.imports.reader.numbers import BLANK
from apps.imports.reader.problems import excerpt
from apps.imports.reader.readings import Readings, decide_timing, read_readings
from apps.imports.reader.rows import RowReader
from apps.imports.reader.sheet import empty_file, open_sheets
from apps.imports.reader.timing import Marks
from apps.imports.reader.units import Quantity

_SUSPICIOUSLY_CHEAP = 5_000


class SeriesId(NamedTuple):
    key: str
    """Empty where the file has no key column."""
    value: str
    month: date


@dataclass(frozen=True)
class HourlyFile:
    series: dict[SeriesId, Series]
    description: Description
    titles: tuple[str, ...]
    """The cells above the header."""


def read_hourly(
    source: Source,
    wanted: HourlyFormat,
    *,
    unit: str | None = None,
    labels: str | None = None,
    columns: Picks | None = None,
    sheet: str | None = None,
    limits: Limits = LIMITS,
) -> HourlyFile:
    """Read the whole file or refuse it. Each option but `limits` answers a `Question`."""
    picks = columns or {}
    check_picks(wanted, picks)
    if labels and labels not in (Marks.STARTS, Marks.ENDS):
        reason = Phrase(
            "“%(value)s” is not one of: %(choices)s.", value=labels, choices="starts, ends"
        )
        raise Refusal(reason, code="labels_conflict", field="labels")
    sheets = open_sheets(source, limits)
    layout = find_header(sheets, sheet, lambda header: match_layout(header, wanted, picks))
    reading = _Reading(layout, wanted.quantity, unit, Marks(labels) if labels else None)
    reading.fill()
    reading.collect()
    description = reading.describe(unread_sheets(sheets, layout.header.sheet))
    return HourlyFile(reading.series, description, tuple(layout.header.titles))


class _Reading:
    def __init__(
        self, layout: Layout, quantity: Quantity, unit: str | None, marks: Marks | None
    ) -> None:
        self.layout, self.quantity = layout, quantity
        self.rows = RowReader(layout, quantity, layout.units(quantity, unit))
        self.timing = decide_timing(self.rows, marks)
        self.grid = Grid(self.timing.per_day, layout.header.sheet.limits)
        self.names = list(dict.fromkeys(column.name for column in layout.values))
        self.first, self.last = date.max, date.min
        self.series: dict[SeriesId, Series] = {}
        self.hours: Counter[tuple[str, str]] = Counter()
        self.totals: Counter[str] = Counter()
        self.negative = self.highest = 0

    def fill(self) -> None:
        for readings, slots in self._placed():
            clash = self.grid.put(slots, readings.values)
            if clash is not None:
                raise self._duplicates_differ(clash)
        if self.first > self.last:
            raise empty_file()

    def collect(self) -> None:
        keys = list(self.rows.keys)
        table = self.grid.into_hours(self.quantity)
        for (number, month), row in zip(self.grid.series_months(), table, strict=True):
            key, name = keys[number // len(self.names)], self.names[number % len(self.names)]
            series = row[: hours_in(month)]
            present = series[series != MISSING]
            self.hours[key, name] += len(present)
            if not len(present):
                continue
            self.highest = max(self.highest, int(present.max()))
            if self.highest > LARGEST:
                raise _hour_too_large(key or name, *moment_of(month, int(series.argmax())))
            self.series[SeriesId(key, name, month)] = series
            self.totals[name] += int(present.sum())
            self.negative += int(np.count_nonzero(present < 0))
        if not self.series and self.grid.incomplete:
            reason = Phrase("No hour in the file has all four of its quarter-hours.")
            raise Refusal(reason, code="empty_file")
        if not self.series:
            raise empty_file()

    def describe(self, warnings: list[Phrase]) -> Description:
        layout, header = self.layout, self.layout.header
        used = {"key": layout.key, "date": layout.date, "time": layout.time}
        used |= {column.name: column.heading for column in layout.values if not layout.wide}
        hours: Counter[str] = Counter()
        for (_, name), count in self.hours.items():
            hours[name] += count
        return Description(
            format=header.sheet.format,
            encoding=header.sheet.encoding,
            sheet=header.sheet.name,
            layout="wide" if layout.wide else "long",
            points_per_day=self.timing.per_day,
            labels=self.timing.marks,
            units=tuple(dict.fromkeys(unit.name for unit in self.rows.units)),
            header_row=header.row,
            columns=header.columns,
            used={role: heading.text for role, heading in used.items() if heading},
            first_day=self.first,
            last_day=self.last,
            keys=len({key for key, _ in self.hours}),
            hours=dict(hours),
            totals={name: self.totals[name] for name in hours},
            missing_hours=self._missing_hours(),
            warnings=(*self._gap_warnings(), *self._other_warnings(), *warnings),
        )

    def _placed(self) -> Iterator[tuple[Readings, NDArray[np.int64]]]:
        """Each batch of readings with its slots in the grid."""
        days, name = None, -1
        for readings in read_readings(self.rows, self.timing):
            its_name = self.names.index(self.layout.values[readings.column].name)
            # The columns of a wide batch share their days, and so the search for their rows.
            if readings.days is not days or its_name != name:
                days, name = readings.days, its_name
                starts = self.grid.day_starts(readings.keys * len(self.names) + name, days)
                self.first = min(self.first, date.fromordinal(days.min()))
                self.last = max(self.last, date.fromordinal(days.max()))
            yield readings, starts + readings.intervals

    def _duplicates_differ(self, slot: int) -> Refusal:
        """The grid keeps no row numbers, so the file is read again to find the two cells."""
        seen: dict[int, tuple[int, int, str]] = {}
        for readings, slots in self._placed():
            index = self.layout.values[readings.column].heading.index
            for at in np.flatnonzero((slots == slot) & (readings.values != BLANK)).tolist():
                cell = int(readings.batch.rows[at]), index, readings.batch.line(at)[index]
                seen.setdefault(readings.values[at], cell)
            if len(seen) > 1:
                break
        (earlier_row, _, earlier), (row, index, value), *_ = sorted(seen.values())
        cause = Phrase(
            "Duplicates differ: this cell has %(value)s, but row %(row)s has %(earlier)s "
            "for the same interval.",
            value=excerpt(value),
            row=earlier_row,
            earlier=excerpt(earlier),
        )
        return self.layout.header.refusal(row, index, Refusal(cause, code="duplicates_differ"))

    @property
    def _span_hours(self) -> int:
        return ((self.last - self.first).days + 1) * HOURS_PER_DAY

    def _missing_hours(self) -> int:
        return self._span_hours * len(self.hours) - self.hours.total()

    def _gap_warnings(self) -> Iterator[Phrase]:
        if self._missing_hours():
            key, name = min(each for each, count in self.hours.items() if count < self._span_hours)
            months = {at.month: each for at, each in self.series.items() if at[:2] == (key, name)}
            day, hour = first_gap(months, self.first, self.last) or (self.first, 1)
            yield Phrase(
                "Hours missing between %(first)s and %(last)s: %(count)s. "
                "The first is hour %(hour)s of %(day)s, for %(series)s.",
                first=self.first,
                last=self.last,
                count=self._missing_hours(),
                hour=hour,
                day=day,
                series=excerpt(key or self._heading_of(name)),
            )
        if count := self.grid.incomplete:
            yield Phrase("Hours that are missing because they lack a quarter: %(n)s.", n=count)

    def _other_warnings(self) -> Iterator[Phrase]:
        if count := self.grid.merged:
            yield Phrase("Duplicates that agree, and were merged: %(count)s.", count=count)
        if (count := self.grid.rounded) and self.timing.per_day == HOURS_PER_DAY:
            yield Phrase(
                "Values rounded to whole kWh, or to 3 places of yuan/MWh: %(count)s.", count=count
            )
        if self.negative and self.quantity is Quantity.ENERGY:
            yield Phrase("Hours with negative energy: %(count)s.", count=self.negative)
        if self.quantity is Quantity.PRICE and 0 < self.highest < _SUSPICIOUSLY_CHEAP:
            yield Phrase("No price reaches 5 yuan/MWh. Check that they are not in yuan/kWh.")
        if notes := self.rows.notes:
            yield Phrase(
                "Rows passed over for having neither date nor value: %(count)s, from row %(row)s.",
                count=len(notes),
                row=notes[0],
            )
        if off := self.rows.off_total:
            yield Phrase(
                "Rows that do not add up to their own total: %(count)s, from row %(row)s.",
                count=len(off),
                row=off[0],
            )
        yield from key_warnings(self.rows.keys)

    def _heading_of(self, name: str) -> str:
        columns = (column for column in self.layout.values if column.name == name)
        return name if self.layout.wide else next(columns).heading.text


def _hour_too_large(series: str, day: date, hour: int) -> Refusal:
    reason = Phrase(
        "The quarters of hour %(hour)s of %(day)s, for %(series)s, add up to more than can be "
        "stored. Check the values and the unit.",
        hour=hour,
        day=day,
        series=excerpt(series),
    )
    return Refusal(reason, code="too_large")

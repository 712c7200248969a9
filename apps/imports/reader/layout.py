"""Which columns of an hourly file hold what: long (a row per interval) or wide (a row per day)."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeAlias

from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.imports.reader.dates import split_date
from apps.imports.reader.headers import Header, Heading, Lacking
from apps.imports.reader.labels import Label, parse_label, read_moment
from apps.imports.reader.timing import Marks
from apps.imports.reader.units import Quantity, Unit, decide_unit, read_unit, split_unit

Picks: TypeAlias = Mapping[str, str | int]
"""The user's columns, by header or position, for `key`, `date`, `time` or a value's name."""

_DATES = (
    *("日期", "数据日期", "用电日期", "运行日期", "运行日", "交易日期", "交易日", "年月日", "日"),
    *("date", "ymd", "business day", "business date", "trading day", "trade date", "target day"),
    *("delivery date", "day"),
)
_ENDS = ("结束时间", "结束时刻", "截止时间", "hour ending", "end time", "interval end", "end")
_STARTS = ("开始时间", "开始时刻", "起始时间", "hour beginning", "start time", "interval start")
_TIMES = (
    *("时刻", "时点", "小时", "时间", "时间点", "时段", "时间段", "数据时间", "日期时间", "时"),
    *("hour", "hour business", "time", "datetime", "timestamp", "ds", "interval", "period"),
    *_ENDS,
    *_STARTS,
)
_UNITS = ("单位", "计量单位", "电量单位", "价格单位", "unit", "units", "uom")


@dataclass(frozen=True)
class HourlyFormat:
    """What a kind of hourly file holds. Aliases come best first."""

    quantity: Quantity
    values: Mapping[str, tuple[str, ...]]
    """Aliases by the value's name. A long file needs at least one; a wide file holds the first."""
    key: tuple[str, ...] = ()
    """Aliases of the column that tells one series from another: an account, unit or node."""
    key_required: bool = True
    fallback: str | None = None
    """A value with vague aliases, read only where the file has none of the others. The key
    column is then what names it, and is otherwise left alone."""


@dataclass(frozen=True)
class ValueColumn:
    heading: Heading
    name: str
    label: Label | None = None
    """The time in its header, in a wide file."""


@dataclass(frozen=True)
class Layout:
    header: Header
    key: Heading | None
    date: Heading | None
    time: Heading | None
    values: tuple[ValueColumn, ...]

    @property
    def wide(self) -> bool:
        return self.time is None

    @property
    def stated_marks(self) -> Marks | None:
        if self.time in self.header.named(_ENDS):
            return Marks.ENDS
        return Marks.STARTS if self.time in self.header.named(_STARTS) else None

    def unit_column(self) -> tuple[Heading, Unit] | None:
        """A column that repeats the unit on each row. 单位 can also mean an organisation."""
        for heading in self.header.named(_UNITS):
            for cell in self.header.sample(heading)[:1]:
                rest, unit = split_unit(cell)
                if unit and not rest:
                    return heading, unit
        return None

    def units(self, quantity: Quantity, name: str | None) -> list[Unit]:
        """The unit of each value column."""
        named = read_unit(name, quantity) if name else None
        shared = self.header.shared_units(quantity)
        in_rows = [found[1]] if (found := self.unit_column()) else []
        units = []
        for column in self.values:
            own = [column.heading.unit] if column.heading.unit else []
            stated = list(dict.fromkeys(own + in_rows)) or shared
            units.append(decide_unit(stated, named, quantity))
        return units


def match_layout(header: Header, wanted: HourlyFormat, picks: Picks) -> Layout:
    """Raises `Lacking` unless the row can be the header of such a file."""
    picked = {role: header.picked(choice) for role, choice in picks.items()}
    taken = [heading for headings in picked.values() for heading in headings]

    def find(role: str, aliases: tuple[str, ...]) -> list[Heading]:
        if role in picked:
            return picked[role]
        return [heading for heading in header.named(aliases) if heading not in taken]

    keys, dates, times = find("key", wanted.key), find("date", _DATES), find("time", _TIMES)
    values = _value_columns(header, wanted, picked, taken)
    hours = [
        ValueColumn(heading, wanted.fallback or next(iter(wanted.values)), label)
        for heading in header.headings
        if heading not in taken and (label := _hour_label(heading, wanted))
    ]
    found = sum(map(bool, (keys, dates, times, values)))
    if any(split_date(heading.text) for heading in dates + times):  # picked from a row of data
        raise Lacking(-1, _DATES[:1])
    for role, headings in picked.items():
        if not headings:
            raise Lacking(found, [str(picks[role])])
    if wanted.key and wanted.key_required and not keys:
        raise Lacking(found, _examples(wanted.key))
    wide = len(hours) > 1 and not picked.keys() & {"time", *wanted.values}
    if wide:
        dates, times = dates or times, []
    else:
        readable = _readable(header, times + [each for each in dates if _stamped(header, each)])
        dates = dates or [each for each in times if any(map(split_date, header.sample(each)))]
        times = picked.get("time") or readable or times
        if not times:
            raise Lacking(found, _examples(_TIMES))
        if not values:
            raise Lacking(found, [n for each in wanted.values.values() for n in _examples(each)])
        dates = [heading for heading in dates if heading != times[0]]
    if not dates and (wide or not _dated(header, times[0])):
        raise Lacking(found, _examples(_DATES))
    if wanted.fallback and not (wide or wanted.fallback in values or "key" in picked):
        keys = []
    key, date, time = (header.only(each) if each else None for each in (keys, dates, times))
    if wide:
        return Layout(header, key, date, None, tuple(hours))
    for name, headings in values.items():
        if len(headings) > 1 and name not in picked:
            raise header.rivals(*headings[:2])
    columns = tuple(ValueColumn(header.only(headings), name) for name, headings in values.items())
    return Layout(header, key, date, time, columns)


def check_picks(wanted: HourlyFormat, picks: Picks) -> None:
    roles = ["key", "date", "time", *wanted.values]
    for role in picks:
        if role not in roles:
            reason = Phrase(
                "“%(value)s” is not one of: %(choices)s.", value=role, choices=", ".join(roles)
            )
            raise Refusal(reason, code="bad_pick", field="columns")
    parts = [choice for role, choice in picks.items() if role != "date"]
    if len(set(parts)) < len(parts):
        reason = Phrase("The same column is chosen for two purposes.")
        raise Refusal(reason, code="bad_pick", field="columns")


def _value_columns(
    header: Header, wanted: HourlyFormat, picked: dict[str, list[Heading]], taken: list[Heading]
) -> dict[str, list[Heading]]:
    """Once the user picks any value column, only the picked ones are read."""
    if chosen := {name: picked[name] for name in wanted.values if name in picked}:
        return chosen
    found = {
        name: headings
        for name, aliases in wanted.values.items()
        if (headings := [each for each in header.named(aliases) if each not in taken])
    }
    return {name: each for name, each in found.items() if name != wanted.fallback} or found


def _hour_label(heading: Heading, wanted: HourlyFormat) -> Label | None:
    """The time in a header such as 01:00 or 1时电量."""
    name = heading.name
    for suffix in ("用电量", "电量") if wanted.quantity is Quantity.ENERGY else ("电价", "价格"):
        name = name.removesuffix(suffix)
    return parse_label(name)


def _readable(header: Header, candidates: list[Heading]) -> list[Heading]:
    """Those that hold times (时段 may hold 峰 and 谷, and 时间 only the date), best first.

    The finest is best, and then one whose cells carry their own date.
    """
    readable = [
        heading
        for heading in candidates
        if any(map(parse_label, header.sample(heading))) or _stamped(header, heading)
    ]
    return sorted(readable, key=lambda each: (-_variety(header, each), not _stamped(header, each)))


def _variety(header: Header, heading: Heading) -> int:
    labels = set()
    for cell in header.sample(heading):
        with suppress(Refusal):
            labels.add(read_moment(cell)[1])
    return len(labels)


def _dated(header: Header, heading: Heading) -> bool:
    """Anything but bare times: a date that cannot be read is then refused in its own cell."""
    sample = header.sample(heading)
    return any(map(split_date, sample)) or not any(map(parse_label, sample))


def _stamped(header: Header, heading: Heading) -> bool:
    found = filter(None, map(split_date, header.sample(heading)))
    return any((label := parse_label(rest)) and label.value for _, rest in found)


def _examples(aliases: tuple[str, ...]) -> list[str]:
    """The first Chinese and the first English alias."""
    chinese = [alias for alias in aliases if not alias.isascii()]
    return chinese[:1] + [alias for alias in aliases if alias.isascii()][:1]

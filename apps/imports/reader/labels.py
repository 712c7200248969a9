"""One label of an hour or a quarter-hour. What it marks is decided from the set, in `timing`."""

import re
from dataclasses import dataclass
from datetime import date
from enum import Enum, auto

from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.imports.reader.dates import MINUTES_PER_DAY, minutes_of_fraction, not_a_date, split_date
from apps.imports.reader.problems import excerpt
from apps.imports.reader.text import blank_cell, folded


class Form(Enum):
    COUNT = auto()  # 7, 7时, H7: an hour's number, or a quarter-hour's among 96
    CLOCK = auto()  # 07:00, T0700
    FRACTION = auto()  # 0.291667: a time cell that lost its format
    RANGE = auto()  # 06:00-07:00


@dataclass(frozen=True)
class Label:
    form: Form
    value: int
    """The number of a COUNT, otherwise minutes after midnight (to the start of a RANGE)."""
    length: int = 0
    """The minutes in a RANGE."""


_COUNT = re.compile(
    r"(?:第|时段|he|h|hour|[pqt]|point|period)?_?(\d\d?)(?:\.0+)?(?:h|小?时|点|时段)?", re.ASCII
)
_CLOCK = re.compile(
    r"(上午|下午)?t?(\d\d?)[:时点](\d\d)分?(?::00(?:\.0+)?|00秒)?(am|pm)?(?:\+08:?00)?", re.ASCII
)
_COMPACT = re.compile(r"()t?(\d\d)(\d\d)(?:00)?()", re.ASCII)
_FRACTION = re.compile(r"0?\.\d{1,20}", re.ASCII)
_YEAR = re.compile(r"(19|20)\d\d")
_RANGE = re.compile(r"(.+?)(?:-+|~|至|到|to)(.+)")


def parse_label(cell: str) -> Label | None:
    text = folded(cell).replace(" ", "")
    if len(text) > 40:
        return None
    if match := _COUNT.fullmatch(text):
        return Label(Form.COUNT, int(match[1]))
    if (minute := _clock(text)) is not None:
        return Label(Form.CLOCK, minute)
    if _FRACTION.fullmatch(text) and (minute := minutes_of_fraction(text)) is not None:
        return Label(Form.FRACTION, minute)
    if match := _RANGE.fullmatch(text):
        start, end = _range_edge(match[1]), _range_edge(match[2])
        if start is not None and end is not None and start < MINUTES_PER_DAY:
            return Label(Form.RANGE, start, (end or MINUTES_PER_DAY) - start)
    return None


def read_moment(cell: str) -> tuple[date | None, Label]:
    """A time cell, with its own date if it has one. A bare date is midnight, as Excel saves it."""
    day, rest = split_date(cell) or (None, cell)
    label = Label(Form.CLOCK, 0) if day and not rest else parse_label(rest)
    if label is None and day is None and _YEAR.search(cell):
        raise not_a_date(cell)
    if label is None:
        raise not_a_time(cell)
    return day, label


def not_a_time(cell: str) -> Refusal:
    if not folded(cell):
        return blank_cell()
    return Refusal(
        Phrase(
            "“%(value)s” is not an hour or a quarter-hour of the day, or does not fit the "
            "file's other times. Write it like 01:00 or 00:15, in Beijing time.",
            value=excerpt(cell),
        ),
        code="not_a_time",
    )


def _clock(text: str) -> int | None:
    if re.fullmatch(r"次日0?0(:00|时|点)", text):
        return MINUTES_PER_DAY
    match = _CLOCK.fullmatch(text) or _COMPACT.fullmatch(text)
    if not match:
        return None
    hour, minute, half = int(match[2]), int(match[3]), match[1] or match[4]
    if half:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if half in ("pm", "下午") else 0)
    return hour * 60 + minute if minute < 60 and hour * 60 + minute <= MINUTES_PER_DAY else None


def _range_edge(text: str) -> int | None:
    match = _COUNT.fullmatch(text)
    return int(match[1]) * 60 if match and int(match[1]) <= 24 else _clock(text)

"""How a parameter's value is written. Values are stored as text, and read by their format."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import time
from enum import Enum, StrEnum, auto
from fractions import Fraction
from typing import Any, Generic, TypeVar

from apps.core import units
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.tables import list_of, one_of, read_text
from apps.rulebook.rules.curves import TimeOfUse, read_day_marks

T = TypeVar("T")
Choice = TypeVar("Choice", bound=StrEnum)


NONE = "none"


class Shape(Enum):
    """Which editor a value gets."""

    TEXT = auto()
    NUMBER = auto()
    TIME = auto()
    ONE_OF = auto()
    ANY_OF = auto()
    RANKING = auto()
    DAYS_BY_KIND = auto()
    CHAINS = auto()
    PERIODS = auto()


@dataclass(frozen=True)
class Format(Generic[T]):
    read: Callable[[str], T]
    hint: Phrase
    unit: Phrase | None = None
    shape: Shape = Shape.TEXT
    codes: tuple[str, ...] = ()
    """What the editor offers to choose from, or to put in order."""
    without_none: "Format[Any] | None" = None
    """For a value that may be “none”, the format of its other values."""


def _number(parse: Callable[[str], T], low: str | None, high: str | None) -> Callable[[str], T]:
    def read(text: str) -> T:
        value, number = parse(text), units.read_fraction(text)
        if low is not None and number < Fraction(low):
            raise Refusal(Phrase("The value cannot be below %(limit)s.", limit=low))
        if high is not None and number > Fraction(high):
            raise Refusal(Phrase("The value cannot be above %(limit)s.", limit=high))
        return value

    return read


def quantity(scale: units.Scale, low: str | None = "0") -> Format[int]:
    return Format(_number(scale.parse, low, None), scale.unit, scale.unit, Shape.NUMBER)


def whole(low: int, high: int) -> Format[int]:
    hint = Phrase("a whole number from %(low)s to %(high)s", low=low, high=high)
    return Format(
        _number(units.Scale(0, hint, 10**9).parse, str(low), str(high)), hint, shape=Shape.NUMBER
    )


def fraction(low: str = "0", high: str = "1") -> Format[Fraction]:
    hint = Phrase("a decimal from %(low)s to %(high)s (0.05 is five per cent)", low=low, high=high)
    if Fraction(high) > 1:
        hint = Phrase("a decimal from %(low)s to %(high)s", low=low, high=high)
    return Format(_number(units.read_fraction, low, high), hint, shape=Shape.NUMBER)


def choice(choices: type[Choice]) -> Format[Choice]:
    hint = Phrase("one of: %(choices)s", choices=", ".join(choices))
    return Format(one_of(choices), hint, shape=Shape.ONE_OF, codes=tuple(choices))


def any_of(
    read: Callable[[str], T], codes: Iterable[object], hint: Phrase
) -> Format[tuple[T, ...]]:
    def read_all(text: str) -> tuple[T, ...]:
        return () if text == NONE else tuple(map(read, text.split()))

    return Format(read_all, hint, shape=Shape.ANY_OF, codes=tuple(map(str, codes)))


def optional(inner: Format[T]) -> Format[T | None]:
    hint = Phrase("%(hint)s, or “none”", hint=inner.hint)
    shape = inner.shape if inner.shape is Shape.NUMBER else Shape.TEXT
    return Format(
        lambda text: None if text == NONE else inner.read(text),
        hint,
        inner.unit,
        shape,
        without_none=inner,
    )


class _Switch(StrEnum):
    ON = "on"
    OFF = "off"


def _read_time(text: str) -> time:
    try:
        return time(*map(int, text.split(":", maxsplit=1)))  # type: ignore[arg-type]
    except ValueError:
        raise Refusal(Phrase("Expected a time like 09:30.")) from None


def _read_periods(text: str) -> TimeOfUse:
    return TimeOfUse(dict(enumerate(list_of(read_day_marks, 12)(text.split()), start=1)))


PRICE = quantity(units.YUAN_PER_MWH)
SIGNED_PRICE = quantity(units.YUAN_PER_MWH, low=None)
ENERGY = quantity(units.MWH)
MONEY = quantity(units.YUAN)
SWITCH = Format(
    lambda text: one_of(_Switch)(text) is _Switch.ON,
    Phrase("“on” or “off”"),
    shape=Shape.ONE_OF,
    codes=tuple(_Switch),
)
TIME = Format(_read_time, Phrase("a time like 09:30"), shape=Shape.TIME)
TEXT = Format(read_text, Phrase("text"))
PERIODS = Format(
    _read_periods, Phrase("a line a month, each of 24 letters S, P, F, V or D"), shape=Shape.PERIODS
)

"""What every mechanism gives back."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Protocol

from apps.core.explanations import Figure, Line, Role
from apps.core.phrases import Phrase
from apps.core.units import MICROYUAN_PER_FEN, YUAN, Fen, Kwh, Price, divide


@dataclass(frozen=True)
class Section:
    title: Phrase
    lines: tuple[Line, ...]


class Calculation(Protocol):
    @property
    def results(self) -> Mapping[str, int]:
        """Each figure by name, in the unit of `scale_of`. `mwh` and `charge` are always there."""

    def sections(self) -> tuple[Section, ...]:
        """The arithmetic, ending in the month's `charge`. It is worked out only when read."""


def money(label: Phrase, amount: Fen) -> Figure:
    return Figure.of(label, amount, YUAN)


def fen_of(line: Line) -> Fen:
    return YUAN.parse(line.amount.value)


def total_of(key: str, label: Phrase, lines: Iterable[Line], article: str) -> Line:
    items = [line for line in lines if line.role is Role.ITEM]
    return Line(
        key,
        money(label, sum(map(fen_of, items))),
        Phrase("The sum of the items."),
        tuple(line.amount for line in items),
        article,
        Role.TOTAL,
    )


def average_price(amount: Fen, energy: Kwh) -> Price:
    """0 where there is no energy, as nothing is then charged at it."""
    return divide(amount * MICROYUAN_PER_FEN, energy) if energy else 0

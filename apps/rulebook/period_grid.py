"""Time-of-use periods as a grid of months and hours, to be read or painted."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from django.utils.dates import MONTHS_3
from django.utils.translation import pgettext_lazy

from apps.core.months import HOURS_PER_DAY
from apps.core.phrases import Phrase
from apps.rulebook.rules.curves import Extreme, Period


class Band(NamedTuple):
    letter: str
    name: Phrase
    sign: object
    """One character for a cell, so that colour is not all that tells them apart."""


BANDS = {
    str(mark): Band(mark, name, sign)
    for mark, name, sign in (
        (Extreme.SHARP, Phrase("Sharp peak"), pgettext_lazy("sharp peak", "S")),
        (Period.PEAK, Phrase("Peak"), pgettext_lazy("peak", "P")),
        (Period.FLAT, Phrase("Flat"), pgettext_lazy("flat", "F")),
        (Period.VALLEY, Phrase("Valley"), pgettext_lazy("valley", "V")),
        (Extreme.DEEP, Phrase("Deep valley"), pgettext_lazy("deep valley", "D")),
    )
}


class Cell(NamedTuple):
    span: str
    band: Band | None
    is_changed: bool


@dataclass(frozen=True)
class Grid:
    days: Sequence[str]
    """Each month's 24 letters."""
    against: Sequence[str] = ()
    """The same of another year, whose differences are marked."""

    hours = range(HOURS_PER_DAY)
    bands = tuple(BANDS.values())

    @property
    def rows(self) -> Iterator[tuple[object, str, list[Cell]]]:
        for month, (day, other) in enumerate(
            zip(self.days, self.against or self.days, strict=True)
        ):
            cells = [
                Cell(
                    f"{h}:00–{h + 1}:00",
                    BANDS.get(day[h : h + 1]),
                    day[h : h + 1] != other[h : h + 1],
                )
                for h in self.hours
            ]
            yield MONTHS_3[month + 1], day, cells

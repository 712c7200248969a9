"""Money and capacity in a list, whose unit stands in the header or in a title row."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal

from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import Scale, read_decimal
from apps.imports.reader.headers import Header, Heading
from apps.imports.reader.text import folded

_SCIENTIFIC = re.compile(r"-?\d\.\d{1,15}e[+-]\d\d?", re.ASCII)
_STATES_UNITS = re.compile(r"(?:单位|units?) ?:(.*)")


@dataclass(frozen=True)
class Measure:
    """In place of a parse function: a whole number of the smallest unit."""

    places: Mapping[str, int]
    """By each unit's name, how many decimal places of it make the smallest unit."""
    limit: int
    default_unit: str | None = None
    rounds: bool = False
    """Round digits below the smallest unit half up, instead of refusing them."""

    def read(self, cell: str, scale: Scale) -> int:
        text = folded(cell).lstrip("¥￥ ")
        number = read_decimal(Decimal(text) if _SCIENTIFIC.fullmatch(text) else text)
        if self.rounds:
            number = number.quantize(Decimal(1).scaleb(-scale.places), ROUND_HALF_UP)
        return scale.parse(number)

    def headers(self, aliases: Sequence[str]) -> Iterator[str]:
        for alias in aliases:
            yield alias
            yield from (f"{alias}({unit})" for unit in self.places)

    def scale(self, header: Header, heading: Heading) -> Scale:
        titles = _STATES_UNITS.search(folded(" ".join(header.titles)))
        own = f"{heading.text} {heading.unit or ''}"
        unit = self._named_in(own) or self._named_in(titles[1] if titles else "")
        if unit is None and not heading.unit:
            unit = self.default_unit
        if unit is None:
            reason = Phrase(
                "Give the unit in the header, as one of: %(choices)s.",
                choices=", ".join(self.places),
            )
            raise header.refusal(header.row, heading.index, Refusal(reason, code="unit_needed"))
        return Scale(self.places[unit], Phrase("%(unit)s", unit=unit), self.limit)

    def _named_in(self, text: str) -> str | None:
        """A unit must stand alone: the 元 of 元/MWh, or the kW of kWh, is not one."""
        words = re.split(r"[\s(),;、。\[\]]+", folded(text))
        return next((unit for unit in self.places if unit.lower() in words), None)


MONEY = Measure({"元": 2, "yuan": 2, "千元": 5, "万元": 6, "亿元": 10}, 10**15, "元")
"""In fen."""
POWER = Measure({"kW": 0, "千瓦": 0, "MW": 3, "兆瓦": 3, "万kW": 4, "万千瓦": 4}, 2 * 10**9)
"""In kW."""
APPARENT_POWER = Measure(
    {"kVA": 0, "千伏安": 0, "MVA": 3, "兆伏安": 3}, 2 * 10**9, "kVA", rounds=True
)
"""In kVA."""

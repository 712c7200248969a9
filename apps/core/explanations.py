"""A figure that shows its own arithmetic: on a statement, a quota or a risk report."""

from dataclasses import dataclass
from decimal import Context, Decimal
from enum import StrEnum
from typing import Any, TypeAlias

from apps.core.phrases import Phrase
from apps.core.units import Exact, Scale

Cell: TypeAlias = str | Phrase

_WIDE = Context(prec=100)


def exact_text(value: Exact, places: int = 0) -> str:
    """`value ÷ 10^places` with at least `places` decimals, and more where it has them."""
    number = _WIDE.divide(Decimal(value.numerator), Decimal(value.denominator))
    return format(number.scaleb(-places, _WIDE), "f")


@dataclass(frozen=True)
class Figure:
    """A named number. `value` is a plain decimal, so that each door can format it."""

    label: Phrase
    value: str
    unit: Phrase | None = None

    @classmethod
    def of(cls, label: Phrase, amount: Exact, scale: Scale | None = None) -> "Figure":
        """`amount` is in the scale's integer unit. A count or a ratio has no scale."""
        if scale is None:
            return cls(label, exact_text(amount))
        return cls(label, exact_text(amount, scale.places), scale.unit)

    def to_json(self) -> dict[str, Any]:
        unit = self.unit.to_json() if self.unit else None
        return {"label": self.label.to_json(), "value": self.value, "unit": unit}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Figure":
        unit = Phrase.from_json(stored["unit"]) if stored["unit"] else None
        return cls(Phrase.from_json(stored["label"]), stored["value"], unit)


@dataclass(frozen=True)
class Breakdown:
    """The terms of a sum, a row each. Headings carry the units."""

    headings: tuple[Phrase, ...]
    rows: tuple[tuple[Cell, ...], ...]

    def to_json(self) -> dict[str, Any]:
        return {
            "headings": [heading.to_json() for heading in self.headings],
            "rows": [
                [cell if isinstance(cell, str) else cell.to_json() for cell in row]
                for row in self.rows
            ],
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Breakdown":
        return cls(
            tuple(Phrase.from_json(heading) for heading in stored["headings"]),
            tuple(
                tuple(cell if isinstance(cell, str) else Phrase.from_json(cell) for cell in row)
                for row in stored["rows"]
            ),
        )


class Role(StrEnum):
    ITEM = "item"
    """Signed, so that the items add up to the total."""
    WORKING = "working"
    """A step on the way, or a figure shown for information."""
    TOTAL = "total"


@dataclass(frozen=True)
class Line:
    """`key` is for programs. `formula` is written in the labels of `inputs`."""

    key: str
    amount: Figure
    formula: Phrase
    inputs: tuple[Figure, ...]
    article: str
    role: Role = Role.ITEM
    breakdown: Breakdown | None = None

    @property
    def label(self) -> Phrase:
        return self.amount.label

    def to_json(self) -> dict[str, Any]:
        return {
            "key": self.key,
            "amount": self.amount.to_json(),
            "formula": self.formula.to_json(),
            "inputs": [figure.to_json() for figure in self.inputs],
            "article": self.article,
            "role": self.role.value,
            "breakdown": self.breakdown.to_json() if self.breakdown else None,
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Line":
        return cls(
            stored["key"],
            Figure.from_json(stored["amount"]),
            Phrase.from_json(stored["formula"]),
            tuple(Figure.from_json(figure) for figure in stored["inputs"]),
            stored["article"],
            Role(stored["role"]),
            Breakdown.from_json(stored["breakdown"]) if stored["breakdown"] else None,
        )

"""The one way to write a statement's line, whatever the mechanism."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from enum import StrEnum
from fractions import Fraction
from typing import Any

from apps.core.explanations import Breakdown, Figure, Line, Role
from apps.core.phrases import Phrase
from apps.core.units import (
    MICROYUAN_PER_FEN,
    MWH,
    YUAN,
    YUAN_PER_MWH,
    Exact,
    Fen,
    Kwh,
    Price,
    Scale,
    rounded,
    to_fen,
)


class Code(StrEnum):
    """Subject codes (结算科目), as on Shandong's statements. One covers those that it begins."""

    ENERGY = "01"
    FORWARD = "0101"
    RETAIL = "0101020303"
    SPOT = "0102"
    DAY_AHEAD = "0102020101"
    REAL_TIME = "0102020301"
    ANCILLARY = "0103"
    CERTIFICATES = "0201"
    OPERATING_FEES = "0202"
    DEVIATION = "0204"
    CAP_DIFFERENCE = "0211030104"
    ADJUSTMENTS = "03"


@dataclass(frozen=True)
class StatementLine(Line):
    """A `Line`, which is what people read, with the integers that programs go by."""

    code: str = ""
    """Every item has one, unless it only brings another section's total forward."""
    volume: Kwh | None = None
    price: Price | None = None
    """The mean, where the volume has several."""
    fen: Fen | None = None
    """None for a working that is not money."""
    exact: Exact = field(default=0, compare=False)
    """Before rounding, in millionths of a 元, for the books. It is not stored."""

    def to_json(self) -> dict[str, Any]:
        figures = {"volume": self.volume, "price": self.price, "fen": self.fen}
        return super().to_json() | {"code": str(self.code)} | figures

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "StatementLine":
        figures = {name: stored[name] for name in ("code", "volume", "price", "fen")}
        return cls(**vars(Line.from_json(stored)), **figures)


@dataclass(frozen=True)
class Section:
    title: Phrase
    lines: tuple[StatementLine, ...]

    def to_json(self) -> dict[str, Any]:
        return {"title": self.title.to_json(), "lines": [line.to_json() for line in self.lines]}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Section":
        lines = tuple(map(StatementLine.from_json, stored["lines"]))
        return cls(Phrase.from_json(stored["title"]), lines)


@dataclass(frozen=True)
class Heading:
    """What a line is. Each method writes it with its figures; `rows` are the terms of its sum."""

    key: str
    label: Phrase
    article: str
    code: str = ""

    def item(
        self,
        fen: Fen,
        formula: Phrase,
        *inputs: Figure,
        volume: Kwh | None = None,
        price: Price | None = None,
        rows: Breakdown | None = None,
    ) -> StatementLine:
        """Of an amount that is rounded already."""
        line = Line(
            self.key, money(self.label, fen), formula, inputs, self.article, Role.ITEM, rows
        )
        return adopted(line, self.code, fen, volume, price)

    def rounded(
        self,
        exact: Exact,
        formula: Phrase,
        *inputs: Figure,
        volume: Kwh | None = None,
        price: Price | None = None,
        rows: Breakdown | None = None,
    ) -> StatementLine:
        price = _mean(exact, volume) if price is None else price
        line = self.item(to_fen(exact), formula, *inputs, volume=volume, price=price, rows=rows)
        return replace(line, exact=exact)

    def priced(
        self,
        volume: Kwh,
        price: Price,
        formula: Phrase,
        *inputs: Figure,
        rows: Breakdown | None = None,
    ) -> StatementLine:
        """Volume × price."""
        shown = (mwh(Phrase("Energy"), volume), per_mwh(Phrase("Price"), price), *inputs)
        return self.rounded(volume * price, formula, *shown, volume=volume, price=price, rows=rows)

    def working(
        self,
        value: int,
        scale: Scale,
        formula: Phrase,
        *inputs: Figure,
        rows: Breakdown | None = None,
    ) -> StatementLine:
        """A volume, price or amount on the way, which no total counts."""
        figure = Figure.of(self.label, value, scale)
        return StatementLine(
            *(self.key, figure, formula, inputs, self.article, Role.WORKING, rows, self.code),
            volume=value if scale is MWH else None,
            price=value if scale is YUAN_PER_MWH else None,
            fen=value if scale is YUAN else None,
        )

    def total(self, lines: Iterable[StatementLine]) -> StatementLine:
        items = [line for line in lines if line.role is Role.ITEM]
        amounts = (line.amount for line in items)
        total = sum(line.fen or 0 for line in items)
        return replace(self.item(total, Phrase("The sum of the items."), *amounts), role=Role.TOTAL)


def adopted(
    line: Line,
    code: str = "",
    fen: Fen | None = None,
    volume: Kwh | None = None,
    price: Price | None = None,
) -> StatementLine:
    """A line that was explained elsewhere, such as a retail bill's, with its figures."""
    exact = (fen or 0) * MICROYUAN_PER_FEN
    return StatementLine(
        *(line.key, line.amount, line.formula, line.inputs, line.article, line.role),
        *(line.breakdown, code, volume, _mean(exact, volume) if price is None else price),
        *(fen, exact),
    )


def _mean(exact: Exact, volume: Kwh | None) -> Price | None:
    return rounded(Fraction(exact, volume)) if volume else None


def money(label: Phrase, amount: Fen) -> Figure:
    return Figure.of(label, amount, YUAN)


def mwh(label: Phrase, energy: Exact) -> Figure:
    return Figure.of(label, energy, MWH)


def per_mwh(label: Phrase, price: Exact) -> Figure:
    return Figure.of(label, price, YUAN_PER_MWH)

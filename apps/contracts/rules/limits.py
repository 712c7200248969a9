"""How much a unit may still declare (SD-SPOT 7.4).

The formulas of 7.4.2-7.4.4 differ only in which way the net position moves and in which book,
so they are written once. "Declared" is all that is open, plus what this trading day concluded.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from fractions import Fraction
from math import floor

from apps.contracts.rules.sides import Book
from apps.core.units import MICROYUAN_PER_FEN, Exact, Fen, Kwh, Price

ARTICLES = {
    Book.NEGOTIATED: "SD-SPOT 7.4.2",
    Book.AUCTION: "SD-SPOT 7.4.3",
    Book.BASE: "SD-SPOT 7.4.4",
}


class LimitMechanism(StrEnum):
    CAPS = "caps"
    """Net, turnover, daily fall and guarantee (SD-SPOT 7.4)."""
    HOLDINGS = "holdings"
    """Capability and net holding (SD-NONSPOT 44)."""


class LimitKind(StrEnum):
    CAPABILITY = "capability"
    NET_HOLDING = "net_holding"
    NET_CAP = "net_cap"
    HOLDING = "holding"
    NET_FLOOR = "net_floor"
    TURNOVER_CAP = "turnover_cap"
    DAILY_FALL = "daily_fall"
    GUARANTEE = "guarantee"
    GUARANTEE_BY_RATE = "guarantee_by_rate"


@dataclass(frozen=True)
class Limit:
    kind: LimitKind
    room: Kwh
    """What is left, never below 0."""
    inputs: tuple[Exact, ...]
    """In the order of the formula in `explain`."""
    article: str
    month: date | None = None
    share: Fraction = Fraction(1)
    """The part of the order's energy that falls in `month`."""

    @property
    def volume(self) -> Kwh:
        """The largest order that fits (SD-SPOT 7.4.1(3))."""
        return self.room * self.share.denominator // self.share.numerator


@dataclass(frozen=True)
class Quota:
    limits: tuple[Limit, ...]

    @property
    def binding(self) -> Limit:
        return min(self.limits, key=lambda limit: limit.volume)

    @property
    def volume(self) -> Kwh:
        return self.binding.volume


@dataclass(frozen=True)
class MonthStanding:
    month: date
    net_cap: Kwh
    turnover_cap: Kwh
    held: Mapping[Book, Kwh]
    """Before this trading day."""
    turnover: Kwh
    """Before this trading day."""
    raised: Kwh
    """Declared in any book."""
    lowered: Mapping[Book, Kwh]
    approved_fall: Kwh = 0
    """What large-trade requests allow today."""


def month_limits(
    standing: MonthStanding, book: Book, share: Fraction, daily_fall: Fraction, *, raises: bool
) -> list[Limit]:
    net, lowered = sum(standing.held.values()), sum(standing.lowered.values())

    def less(kind: LimitKind, article: str, first: Kwh, *taken: Kwh) -> Limit:
        room = max(0, first - sum(taken))
        return Limit(kind, room, (first, *taken), article, standing.month, share)

    article, declared = ARTICLES[book], standing.raised + lowered
    turnover = less(
        LimitKind.TURNOVER_CAP, article, standing.turnover_cap, standing.turnover, declared
    )
    if raises:
        return [less(LimitKind.NET_CAP, article, standing.net_cap, net, standing.raised), turnover]
    allowed = max(floor(standing.net_cap * daily_fall), standing.approved_fall)
    fall_inputs = (standing.net_cap, daily_fall * 100, standing.approved_fall, lowered)
    return [
        less(LimitKind.HOLDING, article, standing.held.get(book, 0), standing.lowered.get(book, 0)),
        less(LimitKind.NET_FLOOR, "SD-SPOT 7.2.5", net, lowered),
        turnover,
        Limit(
            LimitKind.DAILY_FALL,
            max(0, allowed - lowered),
            fall_inputs,
            "SD-SPOT 7.4.1(7)",
            standing.month,
            share,
        ),
    ]


def holding_limit(
    standing: MonthStanding, book: Book, share: Fraction, *, raises: bool, generates: bool
) -> Limit:
    """Market volume can be resold whichever way it came, but is no cover for base volume."""
    inputs: tuple[Kwh, ...]
    if raises:
        kind = LimitKind.CAPABILITY if generates else LimitKind.NET_CAP
        inputs = standing.net_cap, sum(standing.held.values()), standing.raised
    else:
        kind = LimitKind.HOLDING if book is Book.BASE else LimitKind.NET_HOLDING
        books = [book] if book is Book.BASE else [Book.NEGOTIATED, Book.AUCTION, Book.IMPORTED]
        totals = standing.held, standing.lowered
        inputs = tuple(sum(total.get(each, 0) for each in books) for total in totals)
    room = max(0, inputs[0] - sum(inputs[1:]))
    return Limit(kind, room, inputs, "SD-NONSPOT 44", standing.month, share)


@dataclass(frozen=True)
class ProductStanding:
    composite: Price
    held: Kwh
    """Bought less sold, before this trading day."""
    buying: Kwh = 0
    selling: Kwh = 0

    @property
    def opened(self) -> Kwh:
        """The declared volume that opens or enlarges a position."""
        long, short = max(0, self.held), max(0, -self.held)
        return max(0, self.buying - short) + max(0, self.selling - long)

    def closable(self, *, buys: bool) -> Kwh:
        return max(0, -self.held - self.buying if buys else self.held - self.selling)


@dataclass(frozen=True)
class GuaranteeTerms:
    credit: Fen
    factor: Fraction
    """H, or x1."""
    price_factor: Fraction
    """1 + Q, or x2."""
    by_rate: bool = False


def guarantee_used(products: Mapping[int, ProductStanding], price_factor: Fraction) -> Fraction:
    """What declared volume takes of guarantee × H, as `Kwh × Price`."""
    return price_factor * sum(each.opened * each.composite for each in products.values())


def guarantee_limit(
    terms: GuaranteeTerms, products: Mapping[int, ProductStanding], product: int, *, buys: bool
) -> Limit:
    """SD-SPOT 7.4.1(4), with the held volume of 7.4.3: closing a position is always possible."""
    used = guarantee_used(products, terms.price_factor)
    left = max(Fraction(), terms.credit * MICROYUAN_PER_FEN * terms.factor - used)
    asked = products[product]
    closable = asked.closable(buys=buys)
    room = floor(left / (asked.composite * terms.price_factor)) + closable
    used_fen = used / MICROYUAN_PER_FEN
    inputs = (terms.credit, terms.factor, used_fen, asked.composite, terms.price_factor, closable)
    if terms.by_rate:
        return Limit(LimitKind.GUARANTEE_BY_RATE, room, inputs, "GD")
    return Limit(LimitKind.GUARANTEE, room, inputs, "SD-SPOT 7.4.1(4)")

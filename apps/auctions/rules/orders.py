"""Orders, trades, and what makes an order valid.

Orders and trades are tuples, since a busy session makes them by the hundred thousand.
"""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple, TypeAlias

from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import MWH, YUAN_PER_MWH, Kwh, Price

Key: TypeAlias = int | str
"""Names an order or a trading unit: a primary key, or a name in a file."""


class Side(StrEnum):
    BUY = "buy"
    SELL = "sell"


class Phase(StrEnum):
    CALL = "call"
    CONTINUOUS = "continuous"


class Order(NamedTuple):
    id: Key
    unit: Key
    side: Side
    price: Price
    volume: Kwh
    """What is still open."""


class Trade(NamedTuple):
    buy: Key
    """The buying order."""
    sell: Key
    volume: Kwh
    price: Price


@dataclass(frozen=True)
class OrderLimits:
    lot: Kwh
    tick: Price
    price_floor: Price
    price_ceiling: Price
    """Like the floor, it is allowed."""

    def check(self, price: Price, volume: Kwh, phase: Phase) -> None:
        if volume <= 0 or volume % self.lot:
            raise Refusal(
                Phrase(
                    "The volume must be one or more whole lots of %(lot)s, not %(volume)s.",
                    lot=MWH.phrase(self.lot),
                    volume=MWH.phrase(volume),
                ),
                code="lot",
                article=_ORDER_ARTICLES[phase],
                field="mwh",
            )
        if price % self.tick:
            raise Refusal(
                Phrase(
                    "The price must be a multiple of %(tick)s, not %(price)s.",
                    tick=YUAN_PER_MWH.phrase(self.tick),
                    price=YUAN_PER_MWH.phrase(price),
                ),
                code="tick",
                article=_ORDER_ARTICLES[phase],
                field="price",
            )
        if not self.price_floor <= price <= self.price_ceiling:
            raise Refusal(
                Phrase(
                    "The price must be from %(floor)s to %(ceiling)s, not %(price)s.",
                    floor=YUAN_PER_MWH.phrase(self.price_floor),
                    ceiling=YUAN_PER_MWH.phrase(self.price_ceiling),
                    price=YUAN_PER_MWH.phrase(price),
                ),
                code="price_limit",
                article="SD-SPOT 7.1.2",
                field="price",
            )


_ORDER_ARTICLES = {Phase.CALL: "SD-SPOT 4.2.4", Phase.CONTINUOUS: "SD-SPOT 4.3.3"}
_WRONG_DIRECTION = {
    Side.BUY: Phrase("This unit is buying this product in this session, so it cannot sell it."),
    Side.SELL: Phrase("This unit is selling this product in this session, so it cannot buy it."),
}


def check_direction(side: Side, taken: Side | None) -> None:
    """`taken` is the side of the unit's live orders and fills in this product and session."""
    if taken is not None and taken != side:
        raise Refusal(
            _WRONG_DIRECTION[taken], code="direction", article="SD-SPOT 7.4.1(5)", field="side"
        )

"""Composite prices and the band on orders (SD-SPOT 7.1)."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import ceil, floor
from typing import NamedTuple

from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import YUAN_PER_MWH, Kwh, Price, divide


class Fill(NamedTuple):
    seller: int
    """The participant: an organisation, however many units it has."""
    buyer: int
    volume: Kwh
    price: Price


@dataclass(frozen=True)
class Composite:
    price: Price
    volume: Kwh
    units: int
    """How many participants traded."""
    trades: int
    valid: bool


def composite(fills: Sequence[Fill], minimum: int) -> Composite | None:
    """SD-SPOT 7.1.3. Trades among one participant's units do not count. No trade, no price."""
    fills = [fill for fill in fills if fill.seller != fill.buyer]
    if not fills:
        return None
    volume = sum(fill.volume for fill in fills)
    price = divide(sum(fill.volume * fill.price for fill in fills), volume)
    participants = len({side for fill in fills for side in (fill.seller, fill.buyer)})
    is_valid = min(participants, len(fills)) >= minimum
    return Composite(price, volume, participants, len(fills), is_valid)


@dataclass(frozen=True)
class Band:
    """Both ends are allowed, and lie on the tick."""

    reference: Price
    floor: Price
    ceiling: Price


def band(reference: Price, width: Fraction, lowest: Price, highest: Price, tick: Price) -> Band:
    """SD-SPOT 7.1.2, inside the absolute limits of 7.1.1."""
    low = ceil(max(reference * (1 - width), Fraction(lowest)) / tick) * tick
    high = floor(min(reference * (1 + width), Fraction(highest)) / tick) * tick
    if low > high:
        reason = Phrase(
            "No price near %(price)s lies within the market's price limits.",
            price=YUAN_PER_MWH.phrase(reference),
        )
        raise Refusal(reason, code="empty_band", article="SD-SPOT 7.1.1")
    return Band(reference, low, high)

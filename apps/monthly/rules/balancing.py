"""Pre-listed balancing: a past month's gap goes to the cheapest offers (SD-NONSPOT 114-118)."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby
from math import floor
from typing import NamedTuple

from apps.core.units import Kwh, Price, allocate


class Offer(NamedTuple):
    unit: int
    capacity_kw: int
    up_price: Price | None
    down_price: Price | None
    contracts: Kwh
    """Its market contracts in the month of the awards, which is as far as it can go down."""
    spare: Kwh
    """Its remaining capability, which is as far as it can go up."""
    scheduled: bool = True


@dataclass(frozen=True)
class Awards:
    volumes: dict[int, Kwh]
    """By unit, in the order of calling: above 0 for up, below 0 for down."""
    price: Price | None
    """The last accepted offer's, which all are paid. No award means no price."""


def award(gap: Kwh, offers: Sequence[Offer], up_share: Fraction) -> Awards:
    """`gap` is the buyers' use less their contracts. What no offer can take is left over."""
    sign = 1 if gap > 0 else -1
    most = floor(gap * up_share)
    queue = []
    for offer in offers:
        price = offer.up_price if gap > 0 else offer.down_price
        room = min(offer.spare, most) if gap > 0 else offer.contracts
        if offer.scheduled and price is not None and room > 0:
            queue.append(((price, -sign * offer.capacity_kw), offer.unit, room))
    volumes: dict[int, Kwh] = {}
    left, last_price = abs(gap), None
    for (price, _), tied in groupby(sorted(queue), key=lambda entry: entry[0]):
        if not left:
            break
        rooms = {unit: room for _, unit, room in tied}
        taken = min(left, sum(rooms.values()))
        shares = zip(rooms, allocate(taken, list(rooms.values())), strict=True)
        volumes |= {unit: sign * share for unit, share in shares if share}
        left, last_price = left - taken, price
    return Awards(volumes, last_price)

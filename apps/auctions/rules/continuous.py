"""Matching one order as it arrives (SD-SPOT 4.3.5, 4.3.7)."""

from collections.abc import Iterable

from apps.auctions.rules.mechanisms import Mechanism
from apps.auctions.rules.orders import Order, Side, Trade
from apps.core.units import Price, divide


def match(
    incoming: Order, resting: Iterable[Order], previous: Price | None, mechanism: Mechanism
) -> list[Trade]:
    """The trades that `incoming` makes. The last one's price is the next `previous`.

    `resting` is the other side, best price first and then earliest. It is read no further than
    needed, so it can be a database cursor.
    """
    trades = []
    is_buy, left = incoming.side == Side.BUY, incoming.volume
    for other in resting:
        buy, sell = (incoming, other) if is_buy else (other, incoming)
        if buy.price < sell.price:
            break
        if mechanism.k is not None:
            weight, whole = mechanism.k.as_integer_ratio()
            previous = divide(weight * other.price + (whole - weight) * incoming.price, whole)
        else:
            previous = median_price(buy.price, sell.price, previous)
        volume = min(left, other.volume)
        trades.append(Trade(buy.id, sell.id, volume, previous))
        left -= volume
        if not left:
            break
    return trades


def median_price(buy: Price, sell: Price, previous: Price | None) -> Price:
    if previous is None:
        return divide(buy + sell, 2)
    return buy if previous >= buy else sell if previous <= sell else previous

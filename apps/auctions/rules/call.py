"""Clearing the call auction (SD-SPOT 4.2.5-4.2.7)."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from apps.auctions.rules.mechanisms import CallPrice, CallTies, Mechanism
from apps.auctions.rules.orders import Order, Side, Trade
from apps.core.units import Kwh, Price, allocate, divide

_price_of = attrgetter("price")


@dataclass(frozen=True)
class CallResult:
    trades: tuple[Trade, ...]
    price: Price | None
    """The mean of the last pair. No trade means no price, not 0."""
    units: int
    """Distinct units with a fill, both sides together."""

    @property
    def volume(self) -> Kwh:
        return sum(trade.volume for trade in self.trades)

    def opening_price(self, mechanism: Mechanism) -> Price | None:
        """The continuous phase's first "previous" price (4.3.7(4), 6.1.7)."""
        if self.price is None or self.units < mechanism.min_call_units:
            return mechanism.thin_call_price
        return self.price


class Step(NamedTuple):
    price: Price
    volume: Kwh
    cumulative: Kwh
    """At this price or better."""


def by_priority(orders: Iterable[Order], side: Side) -> list[Order]:
    """One side's orders, best price first. `orders` come earliest first, and ties stay so."""
    own = [order for order in orders if order.side == side]
    return sorted(own, key=_price_of, reverse=side == Side.BUY)


def curve_of(orders: Iterable[Order], side: Side) -> list[Step]:
    """The demand (buy) or supply (sell) curve, best price first. It names nobody."""
    steps, cumulative = [], 0
    for price, level in groupby(by_priority(orders, side), _price_of):
        volume = sum(order.volume for order in level)
        cumulative += volume
        steps.append(Step(price, volume, cumulative))
    return steps


def clear_call(orders: Iterable[Order], mechanism: Mechanism) -> CallResult:
    """`orders` are the live, valid ones, earliest first."""
    orders = list(orders)
    buys, sells = by_priority(orders, Side.BUY), by_priority(orders, Side.SELL)
    pairs = _pair(buys, sells)
    if not pairs:
        return CallResult((), None, 0)
    last_buy, last_sell, _ = pairs[-1]
    if mechanism.call_ties == CallTies.PRO_RATA:
        cleared = sum(volume for _, _, volume in pairs)
        pairs = _pair(
            _share_margin(buys, last_buy.price, cleared),
            _share_margin(sells, last_sell.price, cleared),
        )
    price = divide(last_buy.price + last_sell.price, 2)
    if mechanism.call_price == CallPrice.PAIR:
        trades = [
            Trade(buy.id, sell.id, volume, divide(buy.price + sell.price, 2))
            for buy, sell, volume in pairs
        ]
    else:
        trades = [Trade(buy.id, sell.id, volume, price) for buy, sell, volume in pairs]
    units = {buy.unit for buy, _, _ in pairs} | {sell.unit for _, sell, _ in pairs}
    return CallResult(tuple(trades), price, len(units))


def _pair(buys: list[Order], sells: list[Order]) -> list[tuple[Order, Order, Kwh]]:
    """Walk both queues for as long as the buyer bids what the seller asks."""
    pairs: list[tuple[Order, Order, Kwh]] = []
    offers, offered = iter(sells), 0
    for buy in buys:
        wanted = buy.volume
        while wanted:
            if not offered:
                if (following := next(offers, None)) is None:
                    return pairs
                sell, offered = following, following.volume
            if buy.price < sell.price:
                return pairs
            volume = wanted if wanted < offered else offered
            pairs.append((buy, sell, volume))
            wanted -= volume
            offered -= volume
    return pairs


def _share_margin(queue: list[Order], margin: Price, cleared: Kwh) -> list[Order]:
    """The orders that trade, with those at the marginal price cut pro rata (SD-NONSPOT 83).

    Shares are whole kWh by largest remainder, ties to the earlier order.
    """
    tied = [order for order in queue if order.price == margin]
    better = queue[: queue.index(tied[0])]
    left = cleared - sum(order.volume for order in better)
    shares = allocate(left, [order.volume for order in tied])
    return better + [
        order._replace(volume=share) for order, share in zip(tied, shares, strict=True) if share
    ]

"""One product's session held in memory, over the same rules that the portal applies to rows."""

from bisect import bisect_left, insort
from collections import Counter, OrderedDict
from collections.abc import Iterable, Iterator, Mapping

from apps.auctions.rules.call import CallResult, clear_call
from apps.auctions.rules.continuous import match
from apps.auctions.rules.mechanisms import Mechanism
from apps.auctions.rules.orders import Key, Order, OrderLimits, Phase, Side, Trade, check_direction
from apps.core.units import Kwh, Price


class _Queue:
    """One side's live orders. A level's rank rises with its priority, so the best is last."""

    def __init__(self, side: Side) -> None:
        self._sign = 1 if side is Side.BUY else -1
        self._ranks: list[int] = []
        self._levels: dict[int, OrderedDict[Key, Order]] = {}

    def __iter__(self) -> Iterator[Order]:
        for rank in reversed(self._ranks):
            yield from self._levels[rank].values()

    def put(self, order: Order) -> None:
        """An order that is already here keeps its place."""
        rank = self._sign * order.price
        if rank not in self._levels:
            self._levels[rank] = OrderedDict()
            insort(self._ranks, rank)
        self._levels[rank][order.id] = order

    def remove(self, order: Order) -> None:
        rank = self._sign * order.price
        level = self._levels[rank]
        del level[order.id]
        if not level:
            del self._levels[rank], self._ranks[bisect_left(self._ranks, rank)]


class Book:
    """Starts in the call phase; `close_call` opens the continuous one. Ids must be unique."""

    def __init__(self, limits: OrderLimits, mechanism: Mechanism) -> None:
        self.limits = limits
        self.mechanism = mechanism
        self.phase = Phase.CALL
        self.previous_price: Price | None = None
        self.live: dict[Key, Order] = {}
        """Earliest first."""
        self._queues = {side: _Queue(side) for side in Side}
        self._facing = {Side.BUY: self._queues[Side.SELL], Side.SELL: self._queues[Side.BUY]}
        self._directions: dict[Key, Side] = {}
        self._binding_orders: Counter[Key] = Counter()
        """For each unit, its orders that are live or have a fill."""
        self._part_filled: set[Key] = set()

    def resume(
        self,
        phase: Phase,
        previous_price: Price | None,
        resting: Iterable[Order],
        directions: Mapping[Key, Side],
    ) -> None:
        """Take up a stored book, to place more orders in it.

        `resting` need hold only what those orders can reach; at one price, earliest first.
        """
        self.phase, self.previous_price = phase, previous_price
        self._directions.update(directions)
        for order in resting:
            self._rest(order, order.volume)

    def check(self, order: Order) -> None:
        self.limits.check(order.price, order.volume, self.phase)
        check_direction(order.side, self._directions.get(order.unit))

    def place(self, order: Order) -> list[Trade]:
        """A refused order changes nothing."""
        self.check(order)
        self._directions[order.unit] = order.side
        self._binding_orders[order.unit] += 1
        trades = []
        if self.phase is Phase.CONTINUOUS:
            trades = match(order, self._facing[order.side], self.previous_price, self.mechanism)
        left = order.volume
        for buy, sell, volume, price in trades:
            self._fill(sell if buy == order.id else buy, volume)
            self.previous_price = price
            left -= volume
        if left:
            self._rest(order, left)
        return trades

    def cancel(self, order_id: Key, unit: Key) -> bool:
        """Whether the order was live and the unit's own. Its fills stay (SD-SPOT 4.3.4)."""
        order = self.live.get(order_id)
        if order is None or order.unit != unit:
            return False
        self._remove(order)
        if order_id not in self._part_filled:
            self._binding_orders[unit] -= 1
            if not self._binding_orders[unit]:
                del self._directions[unit]
        return True

    def close_call(self) -> CallResult:
        """What is left carries on with its original priority (SD-SPOT 4.2.6)."""
        if self.phase is not Phase.CALL:
            raise ValueError("the call has already cleared")
        result = clear_call(self.live.values(), self.mechanism)
        for buy, sell, volume, _ in result.trades:
            self._fill(buy, volume)
            self._fill(sell, volume)
        self.phase = Phase.CONTINUOUS
        self.previous_price = result.opening_price(self.mechanism)
        return result

    def _fill(self, order_id: Key, volume: Kwh) -> None:
        order = self.live[order_id]
        if volume == order.volume:
            self._remove(order)
        else:
            self._rest(order, order.volume - volume)

    def _rest(self, order: Order, left: Kwh) -> None:
        if left != order.volume:
            self._part_filled.add(order.id)
            order = Order(order.id, order.unit, order.side, order.price, left)
        self.live[order.id] = order
        self._queues[order.side].put(order)

    def _remove(self, order: Order) -> None:
        del self.live[order.id]
        self._queues[order.side].remove(order)

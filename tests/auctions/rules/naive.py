"""A matcher too simple to be wrong: it searches every order for the best pair, every time."""

from dataclasses import dataclass
from fractions import Fraction

from apps.auctions.rules.replay import Cancel
from apps.core.units import allocate, rounded


@dataclass
class Row:
    id: int
    unit: int
    side: str
    price: int
    left: int
    filled: int = 0
    ended: str = ""

    @property
    def is_live(self):
        return self.left > 0 and not self.ended


def naive_replay(log, limits, mechanism):
    """Trades and statuses. Order ids must rise with time."""
    rows, trades = [], []

    def best_pair(room=lambda row: row.left):
        live = [row for row in rows if row.is_live and room(row)]
        pairs = [
            (buy, sell)
            for buy in live
            for sell in live
            if (buy.side, sell.side) == ("buy", "sell") and buy.price >= sell.price
        ]
        return min(pairs, key=lambda p: (p[1].price - p[0].price, p[0].id, p[1].id), default=None)

    def trade(buy, sell, volume, price):
        trades.append((buy.id, sell.id, volume, price))
        for row in buy, sell:
            row.left, row.filled = row.left - volume, row.filled + volume

    def mean(buy, sell):
        return rounded(Fraction(buy.price + sell.price, 2))

    def call():
        while pair := best_pair():
            trade(*pair, min(row.left for row in pair), mean(*pair))
        if mechanism.call_ties == "pro_rata":
            shares = {}
            for side, price in {(row.side, row.price) for row in rows}:
                level = [r for r in rows if (r.side, r.price, r.ended) == (side, price, "")]
                sizes = [row.left + row.filled for row in level]
                split = allocate(sum(row.filled for row in level), sizes)
                for row, size, share in zip(level, sizes, split, strict=True):
                    row.left, row.filled, shares[row.id] = size, 0, share
            trades.clear()
            while pair := best_pair(lambda row: shares[row.id] - row.filled):
                trade(*pair, min(shares[row.id] - row.filled for row in pair), mean(*pair))
        if trades and mechanism.call_price == "marginal":
            trades[:] = [(*each[:3], trades[-1][3]) for each in trades]
        units = {row.unit for row in rows if row.filled}
        return trades[-1][3] if trades and len(units) >= mechanism.min_call_units else None

    def enter(entry):
        if isinstance(entry, Cancel):
            for row in rows:
                if (row.id, row.unit) == entry and row.is_live:
                    row.ended = "cancelled"
            return
        taken = {r.side for r in rows if r.unit == entry.unit and (r.is_live or r.filled)}
        is_valid = (
            entry.volume in range(limits.lot, 10**9, limits.lot)
            and entry.price in range(limits.price_floor, limits.price_ceiling + 1, limits.tick)
            and taken <= {entry.side}
        )
        rows.append(Row(*entry, ended="" if is_valid else "rejected"))

    for entry in (entry for phase, entry in log if phase == "call"):
        enter(entry)
    previous = call()
    for entry in (entry for phase, entry in log if phase == "continuous"):
        enter(entry)
        while pair := best_pair():
            earlier, later = sorted(pair, key=lambda row: row.id)
            if mechanism.continuous_price == "weighted":
                previous = rounded(mechanism.k * earlier.price + (1 - mechanism.k) * later.price)
            elif previous is None:
                previous = mean(*pair)
            else:
                previous = sorted([earlier.price, later.price, previous])[1]
            trade(*pair, min(row.left for row in pair), previous)
    return trades, {row.id: row.ended or ("lapsed" if row.left else "filled") for row in rows}

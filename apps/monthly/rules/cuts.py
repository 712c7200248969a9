"""What a failed security check takes from a round's trades (SD-NONSPOT 112)."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from apps.core.units import Kwh, Price, allocate

Rank = tuple[int, ...]


class Trade(NamedTuple):
    seller: int
    """The trading unit."""
    buyer: int
    volume: Kwh
    rank: Rank = ()
    """The highest is cut first, and equals share. Negotiated trades are all equal."""
    bid: Price = 0


class Cut(NamedTuple):
    units: Collection[int]
    """The units behind the constraint. None of them stands for the whole round."""
    volume: Kwh

    def reaches(self, trade: Trade) -> bool:
        return not self.units or trade.seller in self.units or trade.buyer in self.units


def offer_rank(offer: Price, fuel: str, capacity_kw: int, priority: Sequence[str]) -> Rank:
    """The dearest goes first; at one price, the fuel dispatched last, then the smaller unit."""
    return offer, priority.index(fuel) if fuel in priority else len(priority), -capacity_kw


def cut_in_order(volumes: Sequence[Kwh], ranks: Sequence[Rank], cut: Kwh) -> list[Kwh]:
    """What is left of each volume. Equals keep their shares in whole kWh, by largest remainder."""
    levels = defaultdict(list)
    for index, rank in enumerate(ranks):
        levels[rank].append(index)
    left = list(volumes)
    for rank in sorted(levels, reverse=True):
        held = [volumes[index] for index in levels[rank]]
        taken = min(cut, sum(held))
        for index, share in zip(levels[rank], allocate(sum(held) - taken, held), strict=True):
            left[index] = share
        cut -= taken
    return left


def apply_cuts(trades: Sequence[Trade], cuts: Sequence[Cut]) -> list[Trade]:
    """The same trades in the same order, some perhaps with nothing left."""
    kept = list(trades)
    for cut in cuts:
        reached = [index for index, trade in enumerate(kept) if cut.reaches(trade)]
        volumes, ranks = [kept[i].volume for i in reached], [kept[i].rank for i in reached]
        for index, volume in zip(reached, cut_in_order(volumes, ranks, cut.volume), strict=True):
            kept[index] = kept[index]._replace(volume=volume)
    return kept


def pair_again(trades: Sequence[Trade], kept: Sequence[Trade]) -> list[Trade]:
    """At a uniform price, who was paired with a cut seller is chance. So the lowest bids lose."""
    sold: Counter[int] = Counter()
    bought: Counter[int] = Counter()
    for before, after in zip(trades, kept, strict=True):
        sold[after.seller] += after.volume
        bought[before.buyer] += before.volume
    bids = {trade.buyer: trade.bid for trade in trades}
    ranks = [(-bids[buyer],) for buyer in bought]
    left = cut_in_order(list(bought.values()), ranks, bought.total() - sold.total())
    pairs, sellers = [], [seller for seller in reversed(sold) if sold[seller]]
    for buyer, wanted in zip(bought, left, strict=True):
        while wanted:
            seller = sellers[-1]
            volume = min(wanted, sold[seller])
            pairs.append(Trade(seller, buyer, volume))
            wanted, sold[seller] = wanted - volume, sold[seller] - volume
            if not sold[seller]:
                sellers.pop()
    return pairs

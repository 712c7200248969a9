"""Amounts that pass between participants, named or shared by a key (SD-SPOT 9.4, 9.9)."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from apps.core.units import Fen, allocate
from apps.settlement.rules.spot.book import Units
from apps.settlement.rules.spot.units import Category, Key, Share


@dataclass(frozen=True)
class Item:
    """Each side is a unit, or a key."""

    category: Category
    name: str
    payer: int | Key
    receiver: int | Key
    amount: Fen


class Ledger:
    """Collects each unit's shares. What a key finds nobody for falls to the grid company."""

    def __init__(self, units: Units, available_kw: Mapping[int, int]) -> None:
        self.units, self.available_kw = units, available_kw
        self.shares: dict[int, list[Share]] = defaultdict(list)
        self.to_grid: Counter[Category] = Counter()

    def enter(self, items: Iterable[Item]) -> None:
        """Shared sides are added up first, so that nobody's own item shows on another's bill."""
        shared: Counter[tuple[Category, Key]] = Counter()
        for item in items:
            for party, amount in ((item.payer, -item.amount), (item.receiver, item.amount)):
                if isinstance(party, Key):
                    shared[item.category, party] += amount
                else:
                    self.shares[party].append(Share(item.category, amount, item.name))
        for (category, key), total in shared.items():
            self.share_out(category, key, total)

    def share_out(self, category: Category, key: Key, total: Fen) -> None:
        if not total:
            return
        weights = {unit: weight for unit, weight in self._weights(key).items() if weight > 0}
        if not weights:
            self.to_grid[category] += total
            return
        amounts, whole = allocate(total, list(weights.values())), sum(weights.values())
        for (unit, weight), amount in zip(weights.items(), amounts, strict=True):
            self.shares[unit].append(Share(category, amount, "", key, total, weight, whole))

    def applied(self) -> Units:
        return {
            key: replace(unit, shares=tuple(self.shares[key])) for key, unit in self.units.items()
        }

    def _weights(self, key: Key) -> Mapping[int, int]:
        if key is Key.CAPACITY:
            return {unit: self.available_kw.get(unit, 0) for unit in self.units}
        sides = {Key.USERS: {False}, Key.GENERATORS: {True}, Key.ALL: {False, True}}.get(key, set())
        return {key: unit.settled for key, unit in self.units.items() if unit.generates in sides}

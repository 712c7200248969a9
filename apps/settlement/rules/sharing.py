"""Amounts that pass between participants, named or shared by a key (SD-SPOT 9.4, 9.9)."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from apps.core.explanations import Breakdown
from apps.core.phrases import Phrase
from apps.core.tables import Table, one_of, read_text, read_whole
from apps.core.units import YUAN, Fen, Kwh, allocate
from apps.settlement.rules.lines import (
    Code,
    Heading,
    StatementLine,
)


class Category(StrEnum):
    """Money that passes between participants outside the energy lines."""

    CAPACITY = "capacity"
    COMPENSATION = "compensation"
    ASSESSMENT = "assessment"
    SHARED_COST = "shared_cost"
    REFUND = "refund"
    COMMISSIONING = "commissioning"
    ANCILLARY = "ancillary"
    MARKET_DEVIATION = "market_deviation"
    PREPAID_LOSS = "prepaid_loss"
    CONGESTION = "congestion"
    DAY_AHEAD_IMBALANCE = "day_ahead_imbalance"
    MONTH_END_IMBALANCE = "month_end_imbalance"
    ROUNDING = "rounding"
    NON_MARKET = "non_market"
    SURPLUS = "surplus"


class Key(StrEnum):
    """Who shares an amount, and by what."""

    USERS = "users"
    GENERATORS = "generators"
    ALL = "all"
    CAPACITY = "capacity"
    GRID = "grid"
    CONTRACTS = "contracts"
    """Only for the surplus of a month without a spot market."""


CATEGORIES = {
    Category.CAPACITY: Phrase("Capacity compensation"),
    Category.COMPENSATION: Phrase("Start-up and other compensation"),
    Category.ASSESSMENT: Phrase("Assessments"),
    Category.SHARED_COST: Phrase("Shared running costs"),
    Category.REFUND: Phrase("Refunds"),
    Category.COMMISSIONING: Phrase("Commissioning energy"),
    Category.ANCILLARY: Phrase("Ancillary services"),
    Category.MARKET_DEVIATION: Phrase("Market-deviation costs"),
    Category.PREPAID_LOSS: Phrase("Disposal loss already paid from the guarantee"),
    Category.CONGESTION: Phrase("Congestion pool"),
    Category.DAY_AHEAD_IMBALANCE: Phrase("Day-ahead imbalance pool"),
    Category.MONTH_END_IMBALANCE: Phrase("Month-end imbalance pool"),
    Category.ROUNDING: Phrase("Rounding pool"),
    Category.NON_MARKET: Phrase("Non-market users' deviation"),
    Category.SURPLUS: Phrase("Settlement surplus or deficit"),
}
KEYS = {
    Key.USERS: Phrase("Users, by energy"),
    Key.GENERATORS: Phrase("Generators, by energy"),
    Key.ALL: Phrase("Both sides, by energy"),
    Key.CAPACITY: Phrase("Generators, by available capacity"),
    Key.GRID: Phrase("Grid company"),
    Key.CONTRACTS: Phrase("Generators, by contract volume"),
}
_CODES = {
    Category.COMMISSIONING: Code.ENERGY,
    Category.ANCILLARY: Code.ANCILLARY,
    Category.MARKET_DEVIATION: Code.DEVIATION,
    Category.NON_MARKET: Code.DEVIATION,
    Category.PREPAID_LOSS: Code.ADJUSTMENTS,
}
NOT_ITS_PART = Phrase("This is not the unit's part of the market's total.")


def is_its_part(part: int, total: int, weight: int, total_weight: int) -> bool:
    if not weight:
        return part == 0
    return abs(part * total_weight - total * weight) < total_weight


@dataclass(frozen=True)
class Share:
    """What the unit receives (negative: pays) of `total`. Without a key, it is all its own."""

    category: Category
    amount: Fen
    name: str = ""
    key: Key | None = None
    total: Fen = 0
    weight: int = 0
    total_weight: int = 0

    @classmethod
    def read(cls, table: Table) -> "Share":
        category = table.take("category", one_of(Category))
        amount = table.take("received", YUAN.parse)
        if "key" not in table:
            share = cls(category, amount, table.take("name", read_text))
        else:
            key, total = table.take("key", one_of(Key)), table.take("total", YUAN.parse)
            weights = table.take("weight", read_whole), table.take("total_weight", read_whole)
            if not is_its_part(amount, total, *weights):
                raise table.refusal("received", NOT_ITS_PART)
            share = cls(category, amount, "", key, total, *weights)
        table.finish()
        return share

    def to_json(self) -> dict[str, Any]:
        stored = {"category": self.category.value, "received": YUAN.text(self.amount)}
        if self.key is None:
            return stored | {"name": self.name}
        weights = {"weight": self.weight, "total_weight": self.total_weight}
        return {**stored, "key": self.key.value, "total": YUAN.text(self.total), **weights}


def explain_shares(
    category: Category, shares: Iterable[Share], sign: int, article: str
) -> StatementLine:
    """`sign` is 1 for a unit whose lines are costs, and −1 where they are income."""
    own = [share for share in shares if share.category is category]
    rows = tuple(
        (
            KEYS[share.key] if share.key else share.name,
            YUAN.text(-sign * share.total, grouped=True) if share.key else "",
            f"{share.weight:,} / {share.total_weight:,}" if share.key else "",
            YUAN.text(-sign * share.amount, grouped=True),
        )
        for share in own
    )
    formula = Phrase(
        "This unit's own items, and its part of each shared total: total × its weight ÷ all"
        " weights, to the fen by largest remainder."
    )
    headings = (Phrase("Item"), Phrase("Total (yuan)"), Phrase("Weight (kWh or kW)"))
    breakdown = Breakdown((*headings, Phrase("Amount (yuan)")), rows)
    if category is Category.PREPAID_LOSS:
        article = "SD-SPOT 10.2.8"
        formula = Phrase(
            "The contract lines include the loss on a forced disposal. What was called for it on"
            " the trading guarantee is taken off, in step with the product's delivery."
        )
    heading = Heading(
        category.value, CATEGORIES[category], article, _CODES.get(category, Code.OPERATING_FEES)
    )
    return heading.item(-sign * sum(share.amount for share in own), formula, rows=breakdown)


@dataclass(frozen=True)
class Item:
    """Each side is a unit, or a key."""

    category: Category
    name: str
    payer: int | Key
    receiver: int | Key
    amount: Fen


def keys_by_energy(units: Mapping[int, tuple[bool, Kwh]]) -> dict[Key, Mapping[int, int]]:
    """From whether each unit generates, and its energy."""
    sides = {Key.USERS: {False}, Key.GENERATORS: {True}, Key.ALL: {False, True}}
    return {
        key: {pk: energy for pk, (generates, energy) in units.items() if generates in side}
        for key, side in sides.items()
    }


class Ledger:
    """Collects each unit's shares. What a key finds nobody for falls to the grid company."""

    def __init__(self, weights: Mapping[Key, Mapping[int, int]]) -> None:
        self.weights = weights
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
        weights = {unit: weight for unit, weight in self.weights.get(key, {}).items() if weight > 0}
        if not weights:
            self.to_grid[category] += total
            return
        amounts, whole = allocate(total, list(weights.values())), sum(weights.values())
        for (unit, weight), amount in zip(weights.items(), amounts, strict=True):
            self.shares[unit].append(Share(category, amount, "", key, total, weight, whole))

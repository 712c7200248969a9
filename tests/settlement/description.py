"""A small market's April as plain rows, read from CSV or drawn at random. No product code."""

import csv
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from random import Random

CASE = Path(__file__).parents[1] / "cases" / "settlement"
HOURS = 720


def rows_of(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


@dataclass
class Description:
    units: list
    accounts: list
    contracts: list
    items: list
    pattern: list
    """Some hours, which repeat through the month: kWh, and prices in 元/MWh."""
    reference_point: str = "real_time"

    @classmethod
    def of_the_case(cls, reference_point="real_time"):
        names = ("units", "accounts", "contracts", "items", "hours")
        return cls(*(rows_of(CASE / f"{name}.csv") for name in names), reference_point)

    @classmethod
    def at_random(cls, seed):
        """The case's parties, with other readings, prices, volumes and items."""
        random, market = Random(seed), cls.of_the_case()
        market.reference_point = random.choice(["real_time", "day_ahead"])
        market.pattern = market.pattern[: random.randint(24, 48)]
        for row in market.pattern:
            for column in list(row)[1:]:
                if column.endswith("real_time") or column in ("day_ahead", "north.day_ahead"):
                    row[column] = f"{random.randint(-100, 1499)}.{random.randint(0, 999):03d}"
                else:
                    most = 15_000 if column in ("G1", "G2") else 3_000
                    row[column] = random.choice([0, 1, 1, 1, 1]) * 4 * random.randint(1, most)
        for contract in market.contracts:
            contract["price"] = f"{random.randint(200, 600)}.{random.randint(0, 999):03d}"
        for item in market.items:
            item["amount"] = f"{random.randint(0, 10**6)}.{random.randint(0, 99):02d}"
        return market

    def has(self, column):
        return column in self.pattern[0]

    def hours(self, column):
        """`name/4` is a quarter of a column."""
        name, _, parts = column.partition("/")
        values = [Fraction(row[name]) / int(parts or 1) for row in self.pattern]
        return [values[hour % len(values)] for hour in range(HOURS)]

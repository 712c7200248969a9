"""A unit's lines: costs for a user, income for a generator (SD-SPOT 9.4-9.12).

Exact amounts are in millionths of a 元. Each line is summed over the month, then rounded once.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from apps.core.series import Series
from apps.core.units import Exact, Fen, Price, divide, to_fen
from apps.settlement.rules.sharing import Category
from apps.settlement.rules.spot.market import Market
from apps.settlement.rules.spot.retail import capacity_charge
from apps.settlement.rules.spot.units import Holding, Origin, UnitMonth, cost, times


@dataclass(frozen=True, eq=False)
class UnitLines:
    unit: UnitMonth
    market: Market

    @property
    def real_time_prices(self) -> Series:
        return self.unit.node_prices[0] if self.unit.node_prices else self.market.real_time

    @property
    def day_ahead_prices(self) -> Series:
        return self.unit.node_prices[1] if self.unit.node_prices else self.market.day_ahead

    @cached_property
    def real_time(self) -> int:
        return cost(self.unit.metered, self.real_time_prices)

    @cached_property
    def day_ahead(self) -> int:
        return cost(self.unit.day_ahead, self.day_ahead_prices - self.real_time_prices)

    @property
    def mean_price(self) -> Price:
        if self.unit.metered_total:
            return divide(self.real_time, self.unit.metered_total)
        return divide(int(self.real_time_prices.sum()), len(self.real_time_prices))

    @property
    def month_end(self) -> int:
        return (self.unit.settled - self.unit.metered_total) * self.mean_price

    @cached_property
    def base_value(self) -> Exact:
        """Scaled volume earns each hour's tariffs, weighted as they were planned (SD-SPOT 9.5)."""
        unit = self.unit
        value: Exact = unit.value(Origin.FIXED_BASE)
        if unit.base_share:
            planned, worth = _hourly(unit.held(Origin.SCALED_BASE), len(unit.metered))
            hours = zip(unit.base_share.settled.tolist(), worth, planned, strict=True)
            value += sum(Fraction(kwh * amount, plan) for kwh, amount, plan in hours if kwh)
        return value

    @cached_property
    def base_difference(self) -> Exact:
        """What the grid company pays on this unit's base contracts."""
        return self.base_value - cost(self.unit.settled_base, self.market.contract_point)

    @cached_property
    def at_reference_point(self) -> int:
        unit, market = self.unit, self.market
        local = cost(unit.volume(Origin.PROVINCIAL) + unit.settled_base, market.contract_point)
        return local + cost(unit.volume(Origin.INTERPROVINCIAL), market.real_time)

    @cached_property
    def contracts(self) -> Exact:
        traded = self.unit.value(Origin.PROVINCIAL, Origin.INTERPROVINCIAL)
        return traded + self.base_value - self.at_reference_point

    @cached_property
    def resale(self) -> Exact:
        """Each hour's volume traded back × (its original mean price − its mean price back).

        For a user a loss is positive, and for a generator a gain (SD-SPOT 9.8, 9.12).
        """
        held, hours = self.unit.held(Origin.PROVINCIAL), len(self.unit.metered)
        back = [each for each in held if each.volume.min() < 0]
        if not back:
            return 0
        original = _hourly([each for each in held if each not in back], hours)
        return sum(
            min(kwh, -kwh_back) * (Fraction(worth, kwh) - Fraction(worth_back, kwh_back))
            for kwh, worth, kwh_back, worth_back in zip(
                *original, *_hourly(back, hours), strict=True
            )
            if kwh and kwh_back
        )

    @property
    def transfers(self) -> Exact:
        return sum(transfer.gain for transfer in self.unit.transfers)

    @property
    def capacity(self) -> Fen:
        rate = self.market.capacity_rate if self.unit.pays_capacity else 0
        return capacity_charge(rate, self.unit.settled)

    @cached_property
    def shares(self) -> dict[Category, Fen]:
        amounts: dict[Category, Fen] = {}
        for share in self.unit.shares:
            amounts[share.category] = amounts.get(share.category, 0) - self.unit.sign * share.amount
        return {category: amounts[category] for category in Category if category in amounts}

    @cached_property
    def amounts(self) -> dict[str, Fen]:
        """The items in a statement's order. They add up to the unit's total."""
        amounts = {"real_time": to_fen(self.real_time), "day_ahead": to_fen(self.day_ahead)}
        amounts |= self._contract_parts()
        if self.unit.transfers:
            amounts["base_transfers"] = to_fen(self.transfers)
        amounts["month_end"] = to_fen(self.month_end)
        if self.unit.pays_capacity:
            amounts["capacity"] = self.capacity
        return amounts | {category.value: amount for category, amount in self.shares.items()}

    @property
    def total(self) -> Fen:
        return sum(self.amounts.values())

    @property
    def prepaid(self) -> Fen:
        """It lowers what is still to pay, but not what the energy cost."""
        return -self.shares.get(Category.PREPAID_LOSS, 0)

    def _contract_parts(self) -> dict[str, Fen]:
        """`contracts` is rounded once, so its last part is what the rounded others leave."""
        unit, parts = self.unit, {}
        if unit.held(Origin.FIXED_BASE, Origin.SCALED_BASE):
            parts["base"] = to_fen(self.base_value)
        if unit.held(Origin.INTERPROVINCIAL):
            parts["interprovincial"] = to_fen(unit.value(Origin.INTERPROVINCIAL))
        if unit.held(Origin.PROVINCIAL):
            resale = to_fen(self.resale)
            parts["net_contracts"] = to_fen(unit.value(Origin.PROVINCIAL)) - resale
            parts["resale"] = resale
        if parts:
            parts["reference_point"] = to_fen(self.contracts) - sum(parts.values())
        return parts


def _hourly(holdings: list[Holding], hours: int) -> tuple[list[int], list[int]]:
    """Each hour's volume, and its worth."""
    volume, worth = np.zeros(hours, dtype=np.int64), np.zeros(hours, dtype=np.int64)
    for holding in holdings:
        volume = volume + holding.volume
        worth = worth + times(holding.volume, holding.price, len(holdings))
    return volume.tolist(), worth.tolist()

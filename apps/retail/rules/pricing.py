"""The four ways a package prices an hour (SD-2026 12.2).

`hourly_prices` is the definition. `cost` is Σ use × that price, unrounded, taken from the
load's ready sums wherever no hourly rounding stands in the way.
"""

from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar, TypeAlias

import numpy as np

from apps.core.months import HOURS_PER_DAY, days_in
from apps.core.phrases import Phrase
from apps.core.readers import fraction_between
from apps.core.refusals import Refusal
from apps.core.series import Series
from apps.core.tables import Table, list_of, one_of
from apps.core.units import YUAN_PER_MWH, Price, divide, fraction_text
from apps.retail.rules.arrays import PRICE_BOUND, divide_each, every_day, with_room
from apps.retail.rules.load import Load
from apps.retail.rules.market import MarketMonth

ARTICLE = "SD-2026 12.2"


class PackageType(StrEnum):
    FIXED = "fixed"
    SPOT = "spot"
    MIXED = "mixed"
    REFERENCE = "reference"


class SpotBase(StrEnum):
    HOURLY = "hourly"
    MONTHLY_MEAN = "monthly_mean"


@dataclass(frozen=True)
class FixedPricing:
    type: ClassVar = PackageType.FIXED
    fixed_share: ClassVar = Fraction(1)

    prices: tuple[Price, ...]

    @cached_property
    def day(self) -> Series:
        return np.array(self.prices, dtype=np.int64)

    def hourly_prices(self, market: MarketMonth) -> Series:
        return every_day(self.day, days_in(market.month))

    def cost(self, load: Load) -> int:
        return int(load.by_hour.dot(self.day))

    @classmethod
    def read(cls, table: Table) -> "FixedPricing":
        return cls(table.take("prices", list_of(YUAN_PER_MWH.parse, HOURS_PER_DAY)))

    def to_json(self) -> dict[str, Any]:
        return {"prices": [YUAN_PER_MWH.text(price) for price in self.prices]}


@dataclass(frozen=True)
class SpotPricing:
    type: ClassVar = PackageType.SPOT
    fixed_share: ClassVar = Fraction(0)

    base: SpotBase
    offset: Price

    @cached_property
    def is_hourly(self) -> bool:
        return self.base is SpotBase.HOURLY

    def hourly_prices(self, market: MarketMonth) -> Series:
        if self.is_hourly:
            return market.real_time_prices + self.offset
        return every_day(market.mean_real_time + self.offset, days_in(market.month))

    def cost(self, load: Load) -> int:
        base_cost = load.real_time_cost if self.is_hourly else load.mean_real_time_cost
        return base_cost + self.offset * load.metered

    @classmethod
    def read(cls, table: Table) -> "SpotPricing":
        return cls(table.take("base", one_of(SpotBase)), table.take("offset", YUAN_PER_MWH.parse))

    def to_json(self) -> dict[str, Any]:
        return {"base": self.base.value, "offset": YUAN_PER_MWH.text(self.offset)}


@dataclass(frozen=True)
class MixedPricing:
    type: ClassVar = PackageType.MIXED

    fixed: FixedPricing
    spot: SpotPricing
    fixed_share: Fraction

    def hourly_prices(self, market: MarketMonth) -> Series:
        if self.spot.is_hourly:
            return self._blend(market.real_time_by_day).ravel().astype(np.int64)
        return every_day(self._blend(market.mean_real_time).astype(np.int64), days_in(market.month))

    def cost(self, load: Load) -> int:
        if self.spot.is_hourly:
            return int(load.hourly.dot(self._blend(load.market.real_time_by_day).ravel()))
        return int(load.by_hour.dot(self._blend(load.market.mean_real_time)))

    def _blend(self, base: Series) -> Series:
        constant, spot_parts, parts = self._in_parts
        return divide_each(with_room(base, parts * PRICE_BOUND) * spot_parts + constant, parts)

    @cached_property
    def _in_parts(self) -> tuple[Series, int, int]:
        """The share as whole parts: the blend's constant term, the spot parts and all the parts."""
        fixed_parts, parts = self.fixed_share.as_integer_ratio()
        spot_parts = parts - fixed_parts
        prices = with_room(self.fixed.day, parts * PRICE_BOUND)
        return prices * fixed_parts + self.spot.offset * spot_parts, spot_parts, parts

    @classmethod
    def read(cls, table: Table) -> "MixedPricing":
        share = table.take("fixed_share", fraction_between(Fraction(1, 100), Fraction(99, 100)))
        return cls(FixedPricing.read(table), SpotPricing.read(table), share)

    def to_json(self) -> dict[str, Any]:
        share = {"fixed_share": fraction_text(self.fixed_share)}
        return self.fixed.to_json() | self.spot.to_json() | share


@dataclass(frozen=True)
class ReferencePricing:
    type: ClassVar = PackageType.REFERENCE
    fixed_share: ClassVar = Fraction(0)

    offset: Price

    def hourly_prices(self, market: MarketMonth) -> Series:
        return market.reference_prices + (market.adders.total + self.offset)

    def cost(self, load: Load) -> int:
        return load.reference_cost + (load.market.adders.total + self.offset) * load.metered

    @classmethod
    def read(cls, table: Table) -> "ReferencePricing":
        return cls(table.take("offset", _read_discount))

    def to_json(self) -> dict[str, Any]:
        return {"offset": YUAN_PER_MWH.text(self.offset)}


Pricing: TypeAlias = FixedPricing | SpotPricing | MixedPricing | ReferencePricing

_PRICINGS: dict[PackageType, type[Pricing]] = {
    PackageType.FIXED: FixedPricing,
    PackageType.SPOT: SpotPricing,
    PackageType.MIXED: MixedPricing,
    PackageType.REFERENCE: ReferencePricing,
}


def read_pricing(table: Table) -> Pricing:
    return _PRICINGS[table.take("type", one_of(PackageType))].read(table)


def mean_price(pricing: Pricing, load: Load) -> Price:
    """The package's price over the month, weighted by use."""
    weights = load.as_weights()
    return divide(pricing.cost(weights), weights.metered)


def _read_discount(value: object) -> Price:
    offset = YUAN_PER_MWH.parse(value)
    if offset > 0:
        raise Refusal(Phrase("A package linked to the reference price cannot add to it."))
    return offset

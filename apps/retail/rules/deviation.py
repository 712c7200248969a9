"""The charge for using more or less than a baseline (SD-2026 12.2)."""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.series import Series
from apps.core.units import Fen, Price, to_fen
from apps.retail.rules.arrays import with_room
from apps.retail.rules.deviation_methods import Baselines, Method, Units
from apps.retail.rules.load import Load
from apps.retail.rules.pricing import ARTICLE, Pricing


@dataclass(frozen=True)
class Penalty:
    """Beyond the tolerance, energy pays `price`, or else `rate` × the method's price."""

    tolerance: Fraction
    price: Price | None = None
    rate: Fraction | None = None

    def __post_init__(self) -> None:
        if (self.price is None) == (self.rate is None):
            raise ValueError("a penalty has exactly one of a price and a rate")


@dataclass(frozen=True)
class DeviationTerms:
    method: Method
    over: Penalty
    under: Penalty

    def check_baselines(self, baselines: Baselines) -> None:
        if len(baselines) != self.method.baseline_count:
            raise Refusal(
                Phrase(
                    "The deviation terms need %(wanted)s baselines, and %(found)s are declared.",
                    wanted=self.method.baseline_count,
                    found=len(baselines),
                ),
                code="baselines",
                article=ARTICLE,
                field="baseline_mwh",
            )


class Excess(NamedTuple):
    """One direction's energy beyond the tolerance. Unit `i` pays `rate × prices[i]` on it."""

    energy: Series
    """In kWh ÷ `parts`."""
    parts: int
    prices: Series
    rate: Fraction | int

    @property
    def total_energy(self) -> Fraction:
        return Fraction(sum(self.energy.tolist()), self.parts)

    @property
    def cost(self) -> Fraction:
        """Unrounded, in millionths of a 元."""
        ceiling = int(self.energy.max()) * int(self.prices.max()) * len(self.energy)
        if not ceiling:
            return Fraction(0)
        cost = int(with_room(self.energy, ceiling).dot(self.prices))
        return Fraction(cost * self.rate.numerator, self.parts * self.rate.denominator)


class Assessment(NamedTuple):
    units: Units
    over: Excess
    under: Excess
    fixed_share: Fraction

    @property
    def charge(self) -> Fen:
        return to_fen((self.over.cost + self.under.cost) * self.fixed_share)


def assess(terms: DeviationTerms, pricing: Pricing, baselines: Baselines, load: Load) -> Assessment:
    terms.check_baselines(baselines)
    units = terms.method.units(load, baselines)
    rated = terms.over.rate is not None or terms.under.rate is not None
    # A negative price counts as 0, so that deviating never earns money.
    prices = np.maximum(terms.method.prices(load, pricing), 0) if rated else None
    largest = max(load.metered, *baselines, 1)
    return Assessment(
        units,
        _excess(units, 1, terms.over, prices, largest),
        _excess(units, -1, terms.under, prices, largest),
        pricing.fixed_share,
    )


def _excess(
    units: Units, sign: int, penalty: Penalty, prices: Series | None, largest: int
) -> Excess:
    """`sign` is 1 for over-use and −1 for under-use; no unit or baseline is above `largest` kWh."""
    slack, whole = penalty.tolerance.as_integer_ratio()
    parts = units.parts * whole
    ceiling = largest * units.parts * (2 * whole + slack)
    actual = with_room(units.actual, ceiling) * parts
    edge = with_room(units.baseline, ceiling) * (whole + sign * slack)
    energy = np.maximum(actual - edge if sign > 0 else edge - actual, 0)
    marks = units.over_marks if sign > 0 else units.under_marks
    if marks is not None:
        energy *= marks
    if penalty.rate is None or prices is None:
        return Excess(energy, parts, np.array([penalty.price]).repeat(len(energy)), 1)
    return Excess(energy, parts, prices, penalty.rate)

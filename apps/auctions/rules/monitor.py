"""Three signs of a market at risk: outlying prices, concentration and thin trading (GD)."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from fractions import Fraction

from apps.core.units import Kwh, Price, divide


@dataclass(frozen=True)
class Concentration:
    top_four: Fraction
    hhi: int
    """The sum of the squared shares in per cent: 10,000 is a monopoly."""
    participants: int

    @classmethod
    def of(cls, volumes: Collection[Kwh]) -> "Concentration | None":
        if not (total := sum(volumes)):
            return None
        top_four = Fraction(sum(sorted(volumes)[-4:]), total)
        return cls(top_four, divide(10_000 * sum(v * v for v in volumes), total**2), len(volumes))


def median_price(deals: Sequence[tuple[Price, Kwh]]) -> Price:
    """By volume. Unlike a mean, it is not pulled towards the very deal that is being judged."""
    half, passed = Fraction(sum(volume for _, volume in deals), 2), 0
    for price, volume in sorted(deals):
        passed += volume
        if passed >= half:
            return price
    raise ValueError("there are no deals")


def is_outlier(price: Price, median: Price, tolerance: Fraction) -> bool:
    return abs(price - median) > abs(median) * tolerance

"""The arithmetic of transfers and plan adjustments (SD-NONSPOT 101, 105; FJ 63)."""

from fractions import Fraction
from math import floor

from apps.core.units import Kwh, rounded


def most_to_transfer(holdings: Kwh, share: Fraction) -> Kwh:
    return floor(max(0, holdings) * share)


def on_grid(generation: Kwh, own_use: Fraction) -> Kwh:
    """What reaches the grid, which a transfer of generation rights leaves unchanged."""
    return rounded(generation * (1 - own_use))


def generation_for(delivered: Kwh, own_use: Fraction) -> Kwh:
    return rounded(delivered / (1 - own_use))


def deviation_passes(expected: Kwh, planned: Kwh, threshold: Fraction) -> bool:
    """Exactly the threshold is not enough."""
    return abs(expected - planned) > planned * threshold

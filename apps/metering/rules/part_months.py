"""A meter's month, for an account or unit that is in the market for only some of it."""

import numpy as np

from apps.core.series import MISSING, Series
from apps.core.units import Kwh


def within(hours: Series, slots: slice) -> Series:
    """The other hours are history, so they are neither energy nor gaps."""
    kept = np.zeros_like(hours)
    kept[slots] = hours[slots]
    return kept


def reading_within(reading: Kwh, hours: Series, slots: slice) -> Kwh | None:
    """A monthly reading covers the whole month, so what was metered outside comes off it.

    None if that has gaps, whose energy would otherwise be settled with the time in the market.
    """
    outside = np.delete(hours, slots)
    read = outside[outside != MISSING]
    return None if 0 < len(read) < len(outside) else reading - int(read.sum())

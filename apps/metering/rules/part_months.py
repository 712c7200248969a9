"""A meter's month, for an account or unit that is in the market for only some of it."""

import numpy as np

from apps.core.series import MISSING, Series
from apps.core.units import Kwh


def within(hours: Series, slots: slice) -> Series:
    """The other hours are history, so they are neither energy nor gaps."""
    kept = np.zeros_like(hours)
    kept[slots] = hours[slots]
    return kept


def reading_within(reading: Kwh, hours: Series, slots: slice) -> Kwh:
    """A monthly reading covers the whole month, so what was metered outside comes off it."""
    outside = np.delete(hours, slots)
    return reading - int(outside[outside != MISSING].sum())

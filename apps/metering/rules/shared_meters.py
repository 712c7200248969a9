"""Units that share a meter split its energy by set ratios (SD-NONSPOT 138)."""

from collections.abc import Sequence

import numpy as np

from apps.core.series import MISSING, Series
from apps.core.units import Kwh, allocate


def split_energy(energy: Kwh, weights: Sequence[int]) -> list[Kwh]:
    """By largest remainder. Units that all weigh nothing share equally, so no energy is lost."""
    return allocate(energy, weights if any(weights) else [1] * len(weights))


def split_series(metered: Series, weights: Sequence[int]) -> list[Series]:
    """Each hour on its own. A gap on the meter is a gap for every unit."""
    if len(weights) == 1:
        return [metered]
    hours = [
        [MISSING] * len(weights) if energy == MISSING else split_energy(energy, weights)
        for energy in metered.tolist()
    ]
    return list(np.array(hours, dtype=np.int64).T.copy())

"""The retail reference price and the cap's cost adders (SD-RETAIL 14, 16, 17).

Article 14's formulas are images that we do not have; this is rebuilt from its definitions:

    reference = real time + r3(K × Σ volume × (contract price − reference-point price) ÷ Σ use)

The sums run over one day and all retail companies.
"""

from collections.abc import Sequence
from datetime import date

import numpy as np

from apps.core.months import HOURS_PER_DAY, days_in
from apps.core.phrases import Phrase
from apps.core.series import Series
from apps.core.units import MICROYUAN_PER_FEN, Exact, Fen, Kwh, Price, divide
from apps.retail.rules.market import complete


def reference_adder(difference: int, use: Kwh, k: Exact = 1) -> Price:
    """One day's adder. A day with no use has none."""
    return divide(k.numerator * difference, k.denominator * use) if use else 0


def reference_prices(month: date, real_time: Series, daily_adders: Sequence[Price]) -> Series:
    if len(daily_adders) != days_in(month):
        raise ValueError("one adder a day is needed")
    adders = np.array(daily_adders, dtype=np.int64).repeat(HOURS_PER_DAY)
    return complete(real_time, month, Phrase("real-time price")) + adders


def cost_adder(total: Fen, metered: Kwh) -> Price:
    """A month's cost borne by retail companies, spread over their metered energy."""
    return divide(total * MICROYUAN_PER_FEN, metered) if metered else 0

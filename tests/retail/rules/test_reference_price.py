from fractions import Fraction

import pytest

from apps.core.refusals import Refusal
from apps.core.series import LARGEST, MISSING
from apps.retail.rules.reference_price import (
    cost_adder,
    reference_adder,
    reference_prices,
)
from apps.settlement.rules.spot.units import by_day, times
from tests.retail.rules.samples import MAY, level


def test_the_contracts_difference_is_spread_over_the_days_use():
    # Each hour: 8 MWh bought at 380 and 2 sold at 390 against 300 is 460 元, over 10 MWh of use.
    real_time = level(300_000)
    differences = [24 * 460_000_000] * 31
    uses = [0] + [240_000] * 30
    adders = list(map(reference_adder, differences, uses))
    assert reference_prices(MAY, real_time, adders).tolist() == [300_000] * 24 + [346_000] * 720


def test_k_applies_before_rounding():
    assert reference_adder(-5, 1, Fraction(1, 2)) == -3
    assert reference_adder(1, 2, Fraction(1, 2)) == 0


def test_the_largest_contracts_do_not_overflow():
    differences = by_day(times(level(LARGEST), 10**8 - level(-(10**8))))
    assert differences == [24 * LARGEST * 2 * 10**8] * 31


def test_a_missing_price_is_refused():
    real_time = level(1)
    real_time[3] = MISSING
    with pytest.raises(Refusal, match="2026-05-01, hour 4"):
        reference_prices(MAY, real_time, [0] * 31)


def test_a_cost_is_spread_over_metered_energy():
    assert cost_adder(2000_00, 3_000) == 666_667

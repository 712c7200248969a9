from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from apps.core import months, series, units
from apps.core.phrases import Phrase
from tests.support.doors import refused


@given(st.integers(-(10**12), 10**12), st.integers(-5000, 5000).filter(bool))
def test_division_rounds_half_away_from_zero(numerator, denominator):
    exact = Decimal(numerator) / denominator
    assert units.divide(numerator, denominator) == exact.quantize(1, ROUND_HALF_UP)


@given(st.integers(-(10**9), 10**9), st.lists(st.fractions(0, 100), min_size=1).filter(any))
def test_shares_sum_to_the_whole_and_are_within_one_of_exact(total, weights):
    shares = units.allocate(total, weights)
    assert sum(shares) == total
    assert all(abs(s - total * w / sum(weights)) < 1 for s, w in zip(shares, weights, strict=True))


def test_a_tie_goes_to_the_earlier_share():
    assert units.allocate(5, [1, 1, 0, Fraction(1)]) == [2, 2, 0, 1]


@pytest.mark.parametrize(
    ("typed", "fen"),
    [("1,234.5", 123_450), (" －０．０１ ", -1), (".5", 50), (7, 700), ("2.500", 250)],
)
def test_numbers_are_read_as_people_type_them(typed, fen):
    assert units.YUAN.parse(typed) == fen


@pytest.mark.parametrize("typed", ["", "1,23", "1e3", "NaN", "1.2.3", "-", 0.1, True, None])
def test_what_is_not_plainly_a_number_is_refused(typed):
    with refused("not_a_number"):
        units.YUAN.parse(typed)


def test_extra_digits_are_refused_rather_than_rounded():
    with refused("too_precise"):
        units.YUAN.parse("0.001")


def test_small_negative_amounts_keep_their_sign():
    assert units.YUAN.text(-5) == "-0.05"
    assert units.MWH.text(1_234_567, grouped=True) == "1,234.567"


def test_months():
    assert months.read_month("２０２６年4月") == date(2026, 4, 1)
    assert months.add_months(date(2026, 1, 31), -1) == date(2025, 12, 1)
    assert len(months.months_between(date(2026, 4, 1), date(2027, 1, 1))) == 9


def test_a_series_refuses_to_wrap_round():
    with pytest.raises(OverflowError):
        series.pack(np.array([2**31]))


def test_a_phrase_survives_storage_with_the_phrases_inside_it():
    phrase = Phrase("%(amount)s %(unit)s", amount="5%", unit=Phrase("yuan"))
    assert str(Phrase.from_json(phrase.to_json())) == "5% yuan"

from datetime import date, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from apps.contracts.rules.custom_curves import CustomCurve, within
from tests.support.doors import refused

WEDNESDAY = date(2026, 4, 29)


@settings(max_examples=40)
@given(
    st.lists(st.integers(0, 999), min_size=24, max_size=24).filter(any),
    st.integers(1, 10**9),
    st.integers(7, 40),
)
def test_the_hours_sum_to_the_total_and_survive_storage(weights, total, days):
    end = WEDNESDAY + timedelta(days=days)
    hours = CustomCurve(tuple(weights)).spread(total, WEDNESDAY, end)
    row = within(hours, WEDNESDAY, end)
    assert row.sum() == sum(series.sum() for series in hours.values()) == total
    assert not row.reshape(-1, 24)[:, [weight == 0 for weight in weights]].any()
    again = CustomCurve.read(CustomCurve.of_hours(hours, WEDNESDAY, end).to_json())
    assert (within(again.spread(total, WEDNESDAY, end), WEDNESDAY, end) == row).all()


def test_a_weekly_pattern_starts_on_monday():
    end = WEDNESDAY + timedelta(days=8)
    hours = CustomCurve((1,) * 24 + (0,) * 144).spread(48, WEDNESDAY, end)
    assert within(hours, WEDNESDAY, end).reshape(-1, 24).sum(axis=1).tolist() == [0] * 5 + [
        48,
        0,
        0,
    ]


@pytest.mark.parametrize(
    "values", [[], ["1"] * 23, ["0"] * 24, ["-1"] + ["1"] * 23, ["1"] * 48, [1.5] * 24, ["x"] * 24]
)
def test_bad_curves(values):
    with refused() as caught:
        CustomCurve.read(values).spread(100, WEDNESDAY, WEDNESDAY + timedelta(days=8))
    assert caught.value.field == "curve"

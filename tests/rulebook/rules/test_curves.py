from datetime import date, timedelta
from random import Random

import pytest

from apps.core.refusals import Refusal
from apps.core.tables import Table
from apps.rulebook.official_calendar import official_calendar
from apps.rulebook.rules.curves import StandardCurve, spread

CALENDAR = official_calendar([2026])
STORED = {
    "day_curve": "D2",
    "days": {"working": "1", "saturday": "0.5", "sunday": "0.25", "holiday": "0"},
    "periods": {str(month): "V" * 8 + "F" * 13 + "P" * 3 for month in range(1, 13)},
}
D1 = {"day_curve": "D1", "hours": {"peak": "1.2", "flat": "1", "valley": "0.8"}}


def curve(**changes):
    return StandardCurve.read(Table(STORED | changes))


def test_remainders_go_to_the_earlier_slot_and_other_hours_are_zero():
    # Friday and a make-up Saturday weigh alike, so 9 kWh is 5 + 4.
    months = spread(9, date(2026, 10, 9), date(2026, 10, 11), curve(), CALENDAR)
    days = months[date(2026, 10, 1)].reshape(31, 24)
    assert days[8:10, 21:].tolist() == [[2, 2, 1], [2, 1, 1]]
    assert days.sum() == 9


def test_month_shares_come_before_day_weights():
    year = curve(months=[3, 1] + [0] * 10)
    months = spread(1001, date(2026, 1, 1), date(2027, 1, 1), year, CALENDAR)
    assert [series.sum() for series in months.values()] == [751, 250] + [0] * 10


@pytest.mark.parametrize("changes", [D1, {}, {"day_curve": "D3"}, {"day_curve": "D4"}])
def test_the_hours_sum_to_the_contract(changes):
    random = Random(3)
    for _ in range(15):
        start = date(2026, 1, 1) + timedelta(days=random.randrange(300))
        end = start + timedelta(days=random.randint(10, 60))
        total = random.randrange(10 ** random.randint(1, 12))
        months = spread(total, start, end, curve(**changes), CALENDAR)
        assert sum(series.sum() for series in months.values()) == total


def test_a_curve_survives_storage():
    stored = STORED | D1 | {"months": ["0.5"] * 12}
    assert StandardCurve.read(Table(stored)).to_json() == stored


@pytest.mark.parametrize(
    ("changes", "days", "cause"),
    [
        ({}, 0, "ends before it starts"),
        ({}, 7, "gives 0 to every day from 2026-10-01 to 2026-10-07"),
        ({}, 100, "calendar for 2027"),
        ({"periods": {"10": "F" * 24}}, 9, "gives 0 to every hour of 2026-10-08"),
        ({"periods": {"9": "P" * 24}}, 9, "periods are given for month 10"),
        ({"periods": {"10": "P" * 23}}, 9, "periods.10: Expected 24 letters"),
        ({"periods": {"13": "P" * 24}}, 9, "periods.13: This key is unknown"),
        ({"months": [1] * 12}, 9, "only to a whole calendar year"),
        ({"day_curve": "D1"}, 9, "hours: This key is required"),
        ({"hours": D1["hours"]}, 9, "hours: This key is unknown, or does not apply"),
        ({"days": STORED["days"] | {"sunday": -1}}, 9, "days.sunday: -1 is not between"),
    ],
)
def test_refusals(changes, days, cause):
    start = date(2026, 10, 1)
    with pytest.raises(Refusal, match=cause):
        spread(1000, start, start + timedelta(days=days), curve(**changes), CALENDAR)

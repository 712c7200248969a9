"""尖峰 and 深谷, from the rulebook through to a product's hours."""

from datetime import date
from fractions import Fraction

import numpy as np
import pytest

from apps.contracts import curves
from apps.contracts.models import CurveYear
from apps.contracts.services.curves import derive
from apps.core.months import days_in, months_between
from apps.core.tables import Table
from apps.rulebook.parameters import TIME_OF_USE
from apps.rulebook.queries import rulebook_for
from apps.rulebook.rules.curves import DayCurve, Extreme, Period, StandardCurve
from apps.rulebook.wording import Setting
from tests.support import cast, doors

DAY = "VVVVVVFFFFVDDVFFPSSPPFFF"
MAY, JUNE = date(2026, 5, 1), date(2026, 6, 1)


@pytest.fixture(autouse=True)
def periods(market):
    cast.set_rule(TIME_OF_USE, "\n".join([DAY] * 12))


def weights(day_curve, **extremes):
    typed = {"year": 2026, "months": "1 " * 12, "days": "1 1 1 1", "hours": "4 3 2"}
    doors.operate(cast.staff(), CurveYear, "publish", **typed, **extremes)
    stored = curves.standard_curve(day_curve, MAY, JUNE).to_json()
    found = StandardCurve.read(Table(stored)).hour_weights(MAY)
    return "".join(str(weight) for weight in found)


def test_they_have_their_own_weights_or_else_those_of_peak_and_valley():
    assert weights(DayCurve.D1, sharp="5", deep="1") == DAY.translate(
        str.maketrans("SPFVD", "54321")
    )
    assert weights(DayCurve.D1) == DAY.translate(str.maketrans("SPFVD", "44322"))
    assert weights(DayCurve.D2) == DAY.translate(str.maketrans("SPFVD", "11000"))
    assert weights(DayCurve.D4) == DAY.translate(str.maketrans("SPFVD", "00011"))


def test_their_weights_are_derived_from_the_load():
    hours = [{"S": 2000, "P": 1500, "F": 1000, "V": 600, "D": 250}[mark] for mark in DAY]
    year = date(2025, 1, 1), date(2026, 1, 1)
    load = {month: np.array(hours * days_in(month)) for month in months_between(*year)}
    found = derive(load, *year).hours
    assert [found[mark] for mark in (Extreme.SHARP, Period.PEAK, Extreme.DEEP)] == [
        *map(Fraction, ("2", "1.5", "0.25"))
    ]


def test_retail_counts_them_as_peak_and_valley_and_the_rulebook_names_them():
    rulebook = rulebook_for(MAY)
    assert "".join(rulebook[TIME_OF_USE].periods_on(MAY)) == DAY.replace("S", "P").replace("D", "V")
    text = Setting(TIME_OF_USE, rulebook.value(TIME_OF_USE)).text
    assert "peak 16:00–21:00 (Sharp peak 17:00–19:00)" in text

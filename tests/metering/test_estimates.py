from datetime import date

import numpy as np
import pytest

from apps.core.models import Kind, StaffRole
from apps.core.series import MISSING, blank, slot_of
from apps.metering import queries, services
from apps.metering.models import Revision
from apps.metering.services import Estimated
from tests.support import cast
from tests.support.doors import refused
from tests.support.metering import set_generation, set_load, set_prices

pytestmark = pytest.mark.usefixtures("market")
JAN, FEB, MAR = (date(2026, number, 1) for number in (1, 2, 3))


@pytest.fixture
def account():
    return cast.account(cast.participant())


def numbered(month, *gaps):
    """Hour `h` of day `d` reads `100 d + h`. A gap is a day and its hours."""
    slots = np.arange(len(blank(month)))
    hours = (slots // 24 + 1) * 100 + slots % 24 + 1
    for day, missing in gaps:
        hours[[slot_of(month.replace(day=day), hour) for hour in missing]] = MISSING
    return hours


def estimated(account, month):
    result = services.estimate_gaps(cast.staff(), month, "Meter fault", account_ids=[account.pk])
    hours = queries.use_series([account.pk], month)[account.pk]
    slots = queries.use_estimates([account.pk], month).get(account.pk, [])
    return result, hours[slots].tolist()


def test_a_lone_hour_takes_the_mean_of_its_neighbours_across_the_months_edge(account):
    set_load(account, JAN, 11)
    set_load(account, FEB, numbered(FEB, (1, [1]), (5, [9])))
    assert estimated(account, FEB) == (Estimated(2, 0), [57, 509])


@pytest.mark.parametrize(
    ("day", "model"),
    [(4, 3), (9, 10), (8, 1), (14, 13), (17, 16)],
    ids=["Wednesday", "Monday", "Sunday", "make-up Saturday", "holiday"],
)
def test_a_longer_gap_copies_the_nearest_day_of_its_type(account, day, model):
    set_load(account, FEB, numbered(FEB, (day, [7, 8])))
    assert estimated(account, FEB)[1] == [model * 100 + 7, model * 100 + 8]


def test_hours_still_to_come_are_not_estimated(account):
    hours = numbered(MAR)
    hours[slot_of(date(2026, 3, 10), 1) :] = MISSING
    set_load(account, MAR, hours)
    assert estimated(account, MAR) == (Estimated(10, 0), list(range(901, 911)))


def test_nothing_is_made_up_without_a_real_reading_nearby(account):
    set_load(account, date(2025, 12, 1), 4)
    assert estimated(account, JAN)[0] == Estimated(744, 0)
    result = services.estimate_gaps(cast.staff(), FEB, "Why", account_ids=[account.pk])
    assert (result, queries.use_series([account.pk], FEB)) == (Estimated(0, 672), {})


def test_a_real_reading_replaces_the_estimate_even_if_equal(account):
    set_load(account, FEB, numbered(FEB, (5, [9]), (6, [9])))
    estimated(account, FEB)
    assert estimated(account, FEB)[0] == Estimated(0, 0)
    assert set_load(account, FEB, numbered(FEB, (6, [9]))).replaced == 1
    assert queries.use_estimates([account.pk], FEB) == {account.pk: [slot_of(date(2026, 2, 6), 9)]}
    assert Revision.objects.count() == 1


def test_generation_and_prices_too_but_only_on_settlement_staffs_word():
    unit = cast.unit(cast.participant(Kind.GENERATOR))
    set_generation(unit, FEB, numbered(FEB, (1, [2])))
    set_prices("real_time", FEB, numbered(FEB, (1, [3])))
    subjects = {"units": [unit], "prices": [("real_time", "")]}
    with refused("forbidden"):
        services.estimate_gaps(cast.staff(StaffRole.RISK), FEB, "Why", **subjects)
    assert services.estimate_gaps(cast.staff(), FEB, "Why", **subjects) == Estimated(2, 0)
    assert queries.generation_estimates([unit], FEB) == {unit.pk: [1]}
    assert queries.price_estimates(FEB) == {("real_time", ""): [2]}

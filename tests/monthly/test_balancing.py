import pytest

from apps.core.actors import SYSTEM
from apps.monthly import queries
from apps.monthly.services import balancing, plants
from tests.support import cast, metering, wholesale
from tests.support.doors import refused
from tests.support.rounds import APRIL, MARCH, MAY


@pytest.fixture
def offered(shandong, coal, wind, mill):
    """March's contracts are 1,000 MWh. May's auction is open, and both generators have offered."""
    account = cast.account(mill.actor)
    wholesale.contract(coal.unit, mill.unit, MARCH, 1_000_000)
    for seller, volume in ((coal, 1_990_000), (wind, 100_000)):
        wholesale.contract(seller.unit, mill.unit, MAY, volume)
    shandong.travel("2026-04-13 10:00")
    with refused("outside_hours"):
        coal.act(balancing.offer, coal.unit, MAY, 390_000, 60_000)
    round_ = shandong.open("auction", "2026-04-15", MAY)
    coal.act(balancing.offer, coal.unit, MAY, 300_000, 10_000)
    coal.act(balancing.offer, coal.unit, MAY, 390_000, 60_000)
    wind.act(balancing.offer, wind.unit, MAY, 400_000, 40_000)
    return account, round_


def test_a_shortfall_goes_down_cheapest_first_and_into_next_months_plans(
    offered, shandong, coal, wind, mill
):
    account, round_ = offered
    with refused("not_ready", "auction first"):
        balancing.clear(SYSTEM, MAY)
    shandong.finish(round_)
    with refused("readings_missing"):
        balancing.clear(SYSTEM, MAY)
    metering.set_load(account, MARCH, 1000)
    assert balancing.clear(SYSTEM, MAY).gap == -256_000
    assert queries.awards_in(MAY) == {wind.unit.pk: -100_000, coal.unit.pk: -156_000}
    assert (queries.balancing_in(MAY).price, queries.balancing_in(APRIL)) == (60_000, None)
    with refused("not_ready", "already"):
        balancing.clear(SYSTEM, MAY)
    metering.set_generation(coal.unit, MAY, 1000)
    own, other = coal.act(queries.generation_plans, [coal.unit, wind.unit], MAY)
    assert (own.planned, own.generated, own.breakdown.balancing) == (1_834_000, 744_000, -156_000)
    metering.set_generation(coal.unit, MAY, None, 917_000)
    [read] = coal.act(queries.generation_plans, [coal.unit], MAY)
    assert (read.progress, read.metered) == (0.5, 1)
    assert (other.planned, other.progress, other.breakdown) == (0, None, None)


@pytest.mark.parametrize(
    ("wind_runs", "awarded", "price"), [(True, 107_600, 400_000), (False, 10_000, 390_000)]
)
def test_an_excess_goes_up_within_capability_to_scheduled_units(
    offered, shandong, wind, wind_runs, awarded, price
):
    account, round_ = offered
    cast.act(shandong.dispatch, plants.describe_unit, wind.unit, MAY, scheduled=wind_runs)
    metering.set_load(account, MARCH, 2000)
    shandong.finish(round_)
    done = balancing.clear(SYSTEM, MAY)
    assert (done.direction, done.gap, done.awarded, done.price) == ("up", 488_000, awarded, price)

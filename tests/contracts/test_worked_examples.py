"""Examples 2-5 of annex 2 to SD-SPOT, whose unit is 100 GWh."""

from datetime import date

import pytest

from apps.contracts.ledger import Claim
from apps.contracts.models import Position
from apps.contracts.services import quota
from tests.support.guarantees import guarantee
from tests.support.wholesale import GWH, auction_contract, contract, product, set_caps

SEPTEMBER = date(2026, 9, 1)


@pytest.fixture(autouse=True)
def on_auction_day(curves, travel):
    travel("2026-08-28 09:00")


@pytest.fixture
def a():
    return product("M202609-D1")


@pytest.fixture
def b():
    return product("M202609-D2")


def declare(actor, product, side, gwh):
    with actor.scope(), quota.desk(actor.tenant) as desk:
        desk.reserve(actor.unit, Claim.on_product(product, side), gwh * GWH)


def quota_of(actor, product, side):
    """The quota, and each limit, in GWh."""
    with actor.scope():
        found = quota.Desk(actor.tenant).quota(actor.unit, Claim.on_product(product, side))
    return found.volume / GWH, {limit.kind: limit.volume / GWH for limit in found.limits}


def totals(actor):
    position = Position.objects.get(unit=actor.unit, month=SEPTEMBER)
    return position.net / GWH, position.turnover / GWH


def give_base(unit, other):
    contract(unit, None, SEPTEMBER, 100 * GWH, kind="base")
    contract(other, None, SEPTEMBER, 100 * GWH, kind="base")
    contract(unit, other, SEPTEMBER, 50 * GWH, kind="base_transfer")
    contract(other, unit, SEPTEMBER, 20 * GWH, kind="base_transfer")


def test_examples_2_and_3_net_position_and_turnover(generator, other_generator, user):
    give_base(generator.unit, other_generator.unit)
    contract(generator.unit, user.unit, SEPTEMBER, 150 * GWH)
    contract(user.unit, generator.unit, SEPTEMBER, 40 * GWH)
    assert totals(generator) == (240, 360)
    assert totals(user) == (110, 190)


@pytest.mark.parametrize(("held_b", "may_buy"), [(20, 60), (-20, 20)], ids=["4", "5"])
def test_examples_4_and_5_for_a_generator(generator, other_generator, user, a, b, held_b, may_buy):
    unit = generator.unit
    give_base(unit, other_generator.unit)
    auction_contract(unit, user.unit, a, 40 * GWH)
    auction_contract(*[unit, user.unit][:: 1 if held_b > 0 else -1], b, 20 * GWH)
    contract(unit, user.unit, SEPTEMBER, (110 - max(held_b, 0)) * GWH)
    contract(user.unit, unit, SEPTEMBER, (40 + min(held_b, 0)) * GWH)
    assert totals(generator) == (240, 360)
    declare(generator, product("B202609"), "sell", 10)
    declare(generator, a, "sell", 10)

    assert quota_of(generator, b, "sell") == (140, {"net_cap": 140, "turnover_cap": 420})
    volume, limits = quota_of(generator, b, "buy")
    assert (volume, limits["holding"], limits["turnover_cap"]) == (may_buy, may_buy, 420)


@pytest.fixture
def company(retailer):
    """Its guarantee buys 20 GWh at 400 × 1.1, so an order for 10 leaves the examples' 10."""
    set_caps(retailer.unit, 300 * GWH)
    guarantee(retailer, 8_800_000)
    return retailer


def test_example_4_for_a_retail_company(company, generator, a, b):
    auction_contract(generator.unit, company.unit, a, 50 * GWH)
    auction_contract(generator.unit, company.unit, b, 10 * GWH)
    contract(generator.unit, company.unit, SEPTEMBER, 140 * GWH)
    contract(company.unit, generator.unit, SEPTEMBER, 60 * GWH)
    assert totals(company) == (140, 260)
    declare(company, b, "buy", 10)

    limits = {"net_cap": 150, "turnover_cap": 330, "guarantee": 10}
    assert quota_of(company, a, "buy") == (10, limits)
    volume, limits = quota_of(company, a, "sell")
    assert (volume, limits["holding"], limits["turnover_cap"]) == (60, 60, 330)
    assert limits["guarantee"] == 60


def test_example_5_for_a_retail_company(company, generator, a, b):
    auction_contract(generator.unit, company.unit, a, 30 * GWH)
    auction_contract(company.unit, generator.unit, b, 20 * GWH)
    contract(generator.unit, company.unit, SEPTEMBER, 170 * GWH)
    contract(company.unit, generator.unit, SEPTEMBER, 40 * GWH)
    assert totals(company) == (140, 260)
    declare(company, a, "buy", 10)

    limits = {"net_cap": 150, "turnover_cap": 330, "guarantee": 30}
    assert quota_of(company, b, "buy") == (30, limits)
    volume, limits = quota_of(company, b, "sell")
    assert (volume, limits["holding"], limits["turnover_cap"]) == (10, 10, 330)
    assert limits["guarantee"] == 10

"""What a retail account's bill holds without a spot market, and what its company gets of it."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from apps.core.models import Kind
from apps.settlement import queries
from apps.settlement.rules.monthly.ancillary import share_ancillary
from apps.settlement.rules.monthly.components import Portion, portions_of
from apps.settlement.rules.monthly.units import Component
from apps.settlement.rules.sharing import Category, Item, Key, keys_by_energy
from apps.settlement.services import items, review, runs
from tests.settlement.markets import APRIL, statement_of
from tests.settlement.monthly import worlds
from tests.settlement.monthly.test_months import verifies
from tests.support import cast, metering, wholesale
from tests.support.doors import browser
from tests.support.settlement import drafted, finalised, published, settled, worked_out


def two_customers(travel, preset="shandong-nonspot"):
    """They use 1,000 and 250 MWh."""
    world = worlds.pair(travel, preset)
    travel("2026-03-11 10:00")
    _, world.other = worlds.customer(world.company)
    metering.set_load(world.other, APRIL, None, 250_000)
    travel("2026-05-02 10:00")
    return world


def test_the_default_price_is_each_components_own(market, travel):
    world = two_customers(travel)
    wholesale.contract(
        None, world.company.tenant.units.get(), APRIL, 500_000, 300_000, "interprovincial"
    )
    travel("2026-05-06 10:00")
    run = settled(APRIL, travel)
    bill = statement_of(run, world.account)
    assert bill.total == 400 * 300_00 + 600 * 380_00
    assert "Inter-provincial energy" in browser(world.user).get(bill.get_absolute_url()).text
    company = statement_of(run, world.company)
    assert company.total == -company.results["unit1.under_use"]
    assert verifies(bill)

    metering.set_load(world.account, APRIL, None, 1_010_000)
    correction = worked_out(runs.correct, APRIL, "A slow meter.")
    assert statement_of(correction, world.account).total == 10 * 380_00
    assert not correction.statements.filter(account=world.other).exists()


def test_default_prices_by_component_wait_for_all_of_the_companys_readings(market, travel):
    world = two_customers(travel)
    metering.set_load(world.other, APRIL, None, -1)
    wholesale.contract(
        None, world.company.tenant.units.get(), APRIL, 500_000, 300_000, "interprovincial"
    )
    travel("2026-05-06 10:00")
    [reason] = statement_of(drafted(APRIL), world.account).reasons_held
    assert "default prices wait" in str(reason)


@pytest.mark.parametrize("preset", ["shandong-nonspot", "fujian"])
def test_ancillary_services_are_on_the_users_bills_and_pass_the_company_by(market, travel, preset):
    mill = cast.participant(Kind.WHOLESALE_USER)
    metering.set_load(cast.account(mill), APRIL, None, 750_000)
    world = two_customers(travel, preset)
    wholesale.contract(world.unit, mill.tenant.units.get(), APRIL, 750_000, 380_000)
    travel("2026-05-06 10:00")
    before = statement_of(settled(APRIL, travel), world.company)

    item = items.new_item(APRIL, "ancillary", "Regulation", Key.USERS, world.unit, 20_000_00)
    items.enter_items(cast.staff(), [item])
    run = finalised(worked_out(runs.correct, APRIL, "Ancillary services came late."), travel)
    parties = (world.account, world.other, mill, world.generator)
    assert [statement_of(run, each).total for each in parties] == [
        10_000_00,
        2_500_00,
        7_500_00,
        20_000_00,
    ]
    assert queries.standing(APRIL).get(kind=Kind.RETAILER) == before
    assert queries.balance_of(run).holds
    assert all(map(verifies, run.statements.all()))
    assert (
        "Ancillary services"
        in browser(world.user).get(statement_of(run, world.account).get_absolute_url()).text
    )


def test_ancillary_services_that_come_after_a_final_bill_reach_it_by_a_correction(market, travel):
    world = two_customers(travel)
    metering.set_load(world.other, APRIL, None, -1)
    travel("2026-05-06 10:00")
    finalised(drafted(APRIL), travel)
    metering.set_load(world.other, APRIL, None, 250_000)
    item = items.new_item(APRIL, "ancillary", "Regulation", Key.USERS, world.unit, 5_000_00)
    items.enter_items(cast.staff(), [item])
    release = finalised(worked_out(runs.release, APRIL), travel)
    assert statement_of(release, world.other).results["ancillary"] == 1_000_00
    correction = worked_out(runs.correct, APRIL, "Ancillary services came late.")
    assert [each.total for each in correction.statements.all()] == [4_000_00]
    assert [run.report["grid_pays"]["items"] for run in (release, correction)] == [4_000_00, 0]
    assert queries.balance_of(correction).holds


def test_a_meter_query_withholds_no_margin(market, travel):
    world = worlds.pair(travel)
    worlds.declare(world.company, world.account, 410_000)
    travel("2026-05-06 10:00")
    run = published(drafted(APRIL))
    cast.act(world.user, review.object_to, statement_of(run, world.account), "The meter is fast.")
    company = statement_of(run, world.company)
    assert (company.total, "withheld" in company.results) == (30_000_00, False)
    page = browser(world.user).get(statement_of(run, world.account).get_absolute_url())
    assert "withheld" not in page.text


ENERGY = st.integers(0, 10**7)


@given(ENERGY, st.lists(ENERGY, min_size=4, max_size=4))
def test_an_accounts_portions_add_up_to_its_energy(energy, filled):
    company = [Portion(*each, 380_000) for each in zip(Component, filled, strict=True)]
    portions = portions_of(energy, company)
    assert sum(each.energy for each in portions) == energy
    assert portions[-1].component is Component.PROVINCIAL


PARTIES = st.sampled_from([1, 2, 3, Key.USERS, Key.ALL, Key.GENERATORS, Key.GRID])


@given(
    st.lists(st.tuples(PARTIES, PARTIES, st.integers(0, 10**8)), max_size=4),
    st.lists(ENERGY, max_size=3),
    ENERGY,
)
def test_ancillary_money_is_all_shared_and_a_company_with_customers_pays_none(flows, used, own):
    """Unit 1 generates, 2 is a wholesale user's, and 3 a retail company's."""
    weights = keys_by_energy({1: (True, 10**6), 2: (False, own), 3: (False, sum(used))})
    services = [Item(Category.ANCILLARY, "Regulation", *flow) for flow in flows]
    shared = share_ancillary(services, weights, {3: dict(enumerate(used, start=1))})
    shares = [*shared.of_units.values(), *shared.of_accounts.values()]
    assert sum(share.amount for each in shares for share in each) + shared.to_grid == 0
    if any(used):
        assert all(share.amount > 0 and not share.key for share in shared.of_units[3])

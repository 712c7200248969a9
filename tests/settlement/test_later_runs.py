"""Releases and corrections, where data came late or wrong."""

from apps.metering.models import Generation
from apps.settlement import queries
from apps.settlement.gathering.readiness import Plan
from apps.settlement.presenting.statement import Presentation
from apps.settlement.services import runs
from tests.settlement import markets
from tests.settlement.markets import APRIL, MAY, statement_of
from tests.settlement.monthly import worlds
from tests.support import cast, metering
from tests.support.doors import refused
from tests.support.settlement import corrected, drafted, finalised, published, settled, worked_out


def test_retail_only_is_refused_for_a_month_with_wholesale_business(flat, travel):
    travel("2026-05-06 10:00")
    with refused("has_wholesale"):
        runs.start(cast.staff(), APRIL, Plan("retail", "imported", "imported"))


def test_wholesale_business_that_comes_late_is_settled_by_a_correction(shop, travel):
    buyer = shop.company.tenant.units.get()
    settled(APRIL, travel)
    travel("2026-06-06 10:00")
    may = drafted(MAY)
    for month in (APRIL, MAY):
        metering.set_day_ahead(buyer, month, 200)
        for kind in ("real_time", "day_ahead"):
            metering.set_prices(kind, month, 300_000)
    with refused("has_wholesale"):
        published(may)
    run = corrected(APRIL, travel)
    assert run.is_whole_market and queries.balance_of(run).holds
    assert run.statements.get().total == -144 * 300_00


def test_a_corrections_capacity_charge_comes_with_the_next_month(flat, travel):
    travel("2026-05-06 10:00")
    settled(APRIL, travel)
    metering.set_load(flat.account, APRIL, 11_000)
    corrected(APRIL, travel)
    travel("2026-06-06 10:00")
    may = settled(MAY, travel)
    bill = queries.amounts_of(may).get(account=flat.account)
    assert (bill.total, bill.capacity) == (8_160 * 400_00, 8_160 * 70_50)
    assert [line.fen for line in Presentation(bill).collected_by_grid] == [524_520_00, 50_760_00]


def test_the_capacity_charge_is_carried_even_if_the_bill_stays_the_same(market, travel):
    free = markets.retail_market(travel, accounts=1, type="fixed", prices=[0] * 24)
    settled(APRIL, travel)
    metering.set_load(free.accounts[0], APRIL, 200)
    assert statement_of(corrected(APRIL, travel), free.accounts[0]).total == 0
    travel("2026-06-06 10:00")
    bill = queries.amounts_of(settled(MAY, travel)).get(account=free.accounts[0])
    assert bill.capacity == (744 + 720) * 7_05


def test_a_release_costs_a_company_on_the_readings_that_its_customers_were_billed_on(flat, travel):
    markets.punch_gap(Generation.objects.get(month=APRIL), 5)
    travel("2026-05-06 10:00")
    assert statement_of(settled(APRIL, travel), flat.company).status == "held"
    markets.running(flat.plant, APRIL)
    metering.set_load(flat.account, APRIL, 12_000)
    release = finalised(worked_out(runs.release, APRIL), travel)
    company = statement_of(release, flat.company)
    assert (company.energy, company.total) == (7_200_000, 720_000_00)
    assert statement_of(release, flat.generator).results["unit1.capacity"] == 7_200 * 70_50
    assert statement_of(corrected(APRIL, travel), flat.company).charge == 864_000_00


def test_so_does_a_release_without_a_spot_market(market, travel):
    world = worlds.pair(travel)
    Generation.objects.all().delete()
    travel("2026-05-06 10:00")
    settled(APRIL, travel)
    metering.set_generation(world.unit, APRIL, None, 1_000_000)
    metering.set_load(world.account, APRIL, None, 1_020_000)
    company = statement_of(worked_out(runs.release, APRIL), world.company)
    assert (company.energy, company.total) == (1_000_000, 0)

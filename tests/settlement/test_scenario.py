"""The whole market, against figures that were worked out apart from the product."""

from datetime import date
from importlib import import_module

import pytest
from django.apps import apps

from apps.core.units import YUAN_PER_MWH
from apps.metering.queries import adders_for, price_series
from apps.retail.market import published_market
from apps.rulebook.queries import rulebook_for
from apps.settlement import queries
from apps.settlement.gathering.readiness import Plan
from apps.settlement.models import DailyClearing, Statement
from apps.settlement.parameters import CAPACITY_RATE
from apps.settlement.presenting.statement import Presentation
from apps.settlement.rules.calculation import average_price
from apps.settlement.services import clearing, items, review
from tests.settlement import markets
from tests.settlement.description import CASE, Description, rows_of
from tests.settlement.markets import APRIL, FROM_THE_BOOKS, statement_of
from tests.settlement.oracle import Oracle
from tests.support import cast, metering
from tests.support.doors import browser, refused
from tests.support.figures import customer_months, settled_prices
from tests.support.settlement import drafted, finalised


def figures_in(name):
    return {(row["party"], row["line"]): int(row["fen"]) for row in rows_of(CASE / name)}


EXPECTED = figures_in("expected.csv")


def test_the_case_holds_what_it_is_meant_to():
    oracle = Oracle(Description.of_the_case())
    assert oracle.figures() == EXPECTED
    assert min(oracle.rt) < 0
    assert oracle.net("RA", "bilateral")[3] == 0 and oracle.resale("RA", 3) < 0
    assert oracle.progress["G2"] != 1
    # By hand: half of the closed unit's volume × (420 − 300), with no λ.
    given = sum(Description.of_the_case().hours("base_g0")) / 2
    assert EXPECTED["G0", "base_transfers"] == given * 12


def test_the_small_market(small, travel):
    metering.set_prices("reference", APRIL, 1)
    run = drafted(APRIL, FROM_THE_BOOKS)
    assert markets.figures_of(run, small) == EXPECTED
    assert queries.balance_of(run).holds
    assert run.report["imported"]["reference"] == [1] * 30

    for statement in run.statements.all():
        sections = Presentation(statement).sections
        assert sections[-1].lines[-1].fen == statement.total
        for line in (line for section in sections for line in section.lines):
            if line.key.startswith("unit") and line.key in statement.results:
                assert line.fen == statement.results[line.key]

    finalised(run, travel)
    oracle, public = Oracle(Description.of_the_case()), published_market(APRIL)
    assert public.reference.tolist() == [price * 1000 for price in oracle.reference]
    assert public.adders.running_cost == oracle.adders["running_cost"] * 1000 > 0
    assert public.adders.ancillary == oracle.adders["ancillary"] * 1000 > 0
    assert public.adders.market_deviation == 0
    bill = statement_of(run, small.accounts["A1"])
    assert "the centre's books" in dict(Presentation(bill).sources)["Reference price"]

    company = small.actors["Alpha Retail"].tenant
    months = customer_months(company.pk, APRIL)
    # The average price is rounded, by up to 0.0005 元 on each of some 7,000 MWh.
    assert sum(each.margin for each in months) == pytest.approx(
        EXPECTED["Alpha Retail", "total"], abs=400
    )
    (owed,) = queries.final_wholesale_amounts([company.pk])
    assert owed.cost == sum(fen for (party, _), fen in EXPECTED.items() if party == "RA")
    assert settled_prices(APRIL)[company.pk][0] == sum(each.energy for each in months)


def test_the_small_market_under_guangdongs_rules(market, travel):
    cast.set_preset("guangdong")
    description, expected = (
        Description.of_the_case("day_ahead"),
        figures_in("guangdong.expected.csv"),
    )
    assert Oracle(description, capacity_rate=0).figures() == expected != EXPECTED
    world = markets.build(description, travel)
    run = drafted(APRIL, FROM_THE_BOOKS)
    assert markets.figures_of(run, world) == expected
    assert queries.balance_of(run).holds

    finalised(run, travel)
    shown = [Presentation(each).explanation for each in run.statements.all()]
    lines = [line for each in shown for section in each.sections for line in section.lines]
    assert {line.article for line in lines} == {"GD", "ADOPTED"}
    assert not [line for line in lines if line.key.endswith("capacity")]
    assert not any(each.collected_by_grid for each in shown)
    works = world.actors["Works"]
    page = browser(works).get(statement_of(run, works).get_absolute_url()).text
    assert "Guangdong" in page and "Shandong" not in page


def test_an_upgrade_leaves_the_capacity_rate_of_the_months_that_were_run_with_it(small):
    migration = import_module("apps.settlement.migrations.0005_keep_settled_capacity_rate")
    drafted(APRIL, FROM_THE_BOOKS)
    cast.set_preset("guangdong")
    migration.keep_settled_rate(apps, None)
    rates = [rulebook_for(date(2026, month, 1))[CAPACITY_RATE] for month in (4, 5)]
    assert rates == [70_500, 0]


@pytest.mark.parametrize("seed", range(3))
def test_random_markets_agree_with_the_oracle_and_balance(market, travel, seed):
    description = Description.at_random(seed)
    cast.set_rule("settlement.reference_point", description.reference_point)
    world = markets.build(description, travel)
    run = drafted(APRIL, FROM_THE_BOOKS)
    assert markets.figures_of(run, world) == Oracle(description).figures()
    assert queries.balance_of(run).holds


def test_a_run_that_is_one_fen_out_cannot_be_published(small):
    run = drafted(APRIL, FROM_THE_BOOKS)
    works = statement_of(run, small.actors["Works"])
    Statement.objects.filter(pk=works.pk).update(charge=works.charge + 1)
    with refused("out_of_balance", "0.01 yuan is unexplained"):
        review.publish(cast.staff(), run)


def test_a_loss_paid_from_the_guarantee_lowers_the_bill_but_no_price(small):
    items.credit_prepaid_loss(small.units["RA"], "ZX000001", {APRIL: 43_800_00})
    run = drafted(APRIL, FROM_THE_BOOKS)
    statement = statement_of(run, small.actors["Alpha Retail"])
    cost = sum(fen for (party, _), fen in EXPECTED.items() if party == "RA")
    assert statement.total == EXPECTED["Alpha Retail", "total"] + 43_800_00
    assert statement.results["wholesale_cost"] == cost - 43_800_00
    assert statement.results["wholesale_price"] == average_price(cost, statement.energy)
    assert queries.balance_of(run).holds
    page = browser(cast.staff()).get(f"/admin/settlement/statement/{statement.pk}/change/").text
    assert "already paid from the guarantee" in page


def test_a_month_is_settled_on_the_details_that_its_units_had_then(small):
    for unit in (small.units["G1"], small.units["G2"]):
        unit.amend({"shut_down": True, "node": "Elsewhere", "capacity_kw": 1}, date(2026, 5, 1))
        unit.save()
    assert markets.figures_of(drafted(APRIL, FROM_THE_BOOKS), small) == EXPECTED


def test_imported_figures_k_and_the_deviation_switch(small):
    cast.set_rule("settlement.market_deviation_adder", "on")
    metering.set_adders(APRIL, running_cost=8_000)
    run = drafted(APRIL, Plan("market", "books", "imported"), k=0)
    market = Presentation(statement_of(run, small.accounts["A1"])).market
    assert market.retail.reference.tolist() == price_series("real_time", APRIL).tolist()
    assert market.adders.total == 14_000 and not adders_for(APRIL).is_settled
    pools = ("congestion", "day_ahead_imbalance")
    borne = sum(EXPECTED.get((code, pool), 0) for code in ("RA", "RB") for pool in pools)
    oracle = Oracle(Description.of_the_case())
    energy = sum(oracle.metered["RA"]) + sum(oracle.metered["RB"])
    assert run.report["books"]["adders"]["market_deviation"] == round(borne * 10 / energy) != 0


def test_days_are_cleared_as_their_data_arrives(small, travel):
    works, load = small.actors["Works"].tenant, small.accounts["W1"].loads.get()
    complete = load.hours.copy()
    markets.punch_gap(load, 30)
    clearing.clear_open_months(cast.staff())
    days = DailyClearing.objects.filter(organisation=works)
    assert {1, 2, 3} - {each.day.day for each in days} == {2}

    metering.set_load(small.accounts["W1"], APRIL, complete)
    clearing.clear_open_months(cast.staff())
    lines = (
        "real_time",
        "day_ahead",
        "interprovincial",
        "net_contracts",
        "resale",
        "reference_point",
    )
    month = sum(EXPECTED["W", line] for line in lines)
    assert days.all().count() == 30 == queries.unbilled_days([works.pk]).count()
    assert abs(sum(each.cost for each in days.all()) - month) <= 17
    assert DailyClearing.objects.filter(organisation=small.units["G2"].organisation)[0].cost < 0

    finalised(drafted(APRIL, FROM_THE_BOOKS), travel)
    assert not queries.unbilled_days().exists()


def test_pass_through_needs_the_wholesale_side(market, travel):
    terms = {"type": "fixed", "prices": [400] * 24}
    share = {"profit_share": {"ceiling": "10", "user_share": "0.5"}}
    world = markets.retail_market(travel, accounts=1, conditions=share, **terms)
    cast.set_rule("retail.pass_through", "on")
    run = drafted(APRIL)
    assert "wholesale average price" in str(statement_of(run, world.accounts[0]).reasons_held[0])
    review.discard(cast.staff(), run, "The wholesale side has come")

    metering.set_day_ahead(world.company.tenant.units.get(), APRIL, 0)
    for kind in ("real_time", "day_ahead"):
        metering.set_prices(kind, APRIL, YUAN_PER_MWH.parse(300))
    run = drafted(APRIL)
    # 72 MWh × 400, less half of (400 − 300 − 10) × 72.
    assert statement_of(run, world.accounts[0]).total == (28_800 - 3_240) * 100
    assert statement_of(run, world.company).total == (28_800 - 3_240 - 21_600) * 100
    assert queries.balance_of(run).holds

"""Whole months, from readings to final statements."""

from datetime import date
from io import BytesIO

import pytest

from apps.core.models import Kind
from apps.core.units import YUAN
from apps.disclosure.reports.sales import sales_by
from apps.lifecycle.services import last_resort
from apps.participants.models import LastResort
from apps.settlement import queries
from apps.settlement.gathering.monthly.volumes import Volumes
from apps.settlement.gathering.readiness import Plan, Readiness
from apps.settlement.gathering.roster import Roster
from apps.settlement.presenting import files
from apps.settlement.presenting.export import export
from apps.settlement.presenting.statement import Presentation
from apps.settlement.rules.bundle import differences, read_bundle
from apps.settlement.services import runs
from tests.settlement.markets import APRIL, JUNE, MAY, statement_of
from tests.settlement.monthly import worlds
from tests.support import cast, metering, wholesale
from tests.support.doors import api, browser, refused
from tests.support.settlement import drafted, finalised, settled, worked_out

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("market")]


def figures_of(run, world):
    report, pools = run.report, dict(run.report["pools"])
    found = {("grid", name): amount for name, amount in report["grid_pays"].items()}
    found["outside", "contracts"] = report["outside_receives"]
    found["pool", "non_market"] = pools.pop("non_market")
    found["pool", "surplus"] = sum(pools.values())
    parties = {actor.tenant.pk: name for name, actor in world.actors.items()}
    codes = {unit.code: code for code, unit in world.units.items()}
    for statement in run.statements.all():
        party, results = parties[statement.organisation_id], statement.results
        found[party, "statement"] = statement.total
        found |= {(party, e): results.get(e) for e in ("energy_charge", "assessment", "withheld")}
        for n, unit in enumerate(statement.snapshot.facts.get("units", ()), start=1):
            for name, amount in results.items():
                prefix, _, line = name.partition(".")
                if prefix == f"unit{n}" and line not in ("total", "metered_mwh"):
                    found[codes[unit["code"]], line] = amount
    return {key: YUAN.text(amount) for key, amount in found.items() if amount}


def verifies(statement):
    return not differences(read_bundle(BytesIO(files.bundle(statement).content)))


@pytest.mark.parametrize("preset", ["shandong-nonspot", "fujian"])
def test_a_month_comes_out_as_worked_by_hand_and_balances(preset, travel):
    world = worlds.case(preset, travel)
    run = settled(APRIL, travel)
    expected = {(e["party"], e["line"]): e["yuan"] for e in worlds.rows_of(preset, "expected")}
    assert figures_of(run, world) == expected
    assert queries.balance_of(run).holds
    assert abs(run.report["pools"]["rounding"]) < 10
    for name, actor in world.actors.items():
        statement = run.statements.get(organisation=actor.tenant)
        assert statement.is_final
        assert verifies(statement)
        page = browser(actor).get(statement.get_absolute_url())
        assert page.status_code == 200
        assert ("Shandong" in page.text) is (preset != "fujian")
        frozen = str(statement.snapshot.facts)
        others = [e.code for e in world.units.values() if e.organisation_id != actor.tenant.pk]
        assert not [code for code in others if f"'{code}'" in frozen], name
    generator = run.statements.get(organisation=world.actors["Beta"].tenant)
    for route in ("", "pdf/", "excel/"):
        response = api(world.actors["Beta"]).get(f"/api/v1/statements/{generator.pk}/{route}")
        assert response.status_code == 200
    assert export(run).status_code == 200
    console = browser(cast.staff()).get(runs.console_url(run)).content.decode()
    assert "Payments equal receipts plus the pools" in console


def test_meter_errors_are_corrected_at_their_own_prices_and_leave_the_rest_alone(travel):
    world = worlds.case("shandong-nonspot", travel)
    first = settled(APRIL, travel)
    metering.set_generation(world.units["C2"], APRIL, None, 5_210_003 - 10_000)
    metering.set_load(world.accounts["U1"], APRIL, None, 4_000_321 + 700_000)
    metering.set_load(world.accounts["a1"], APRIL, None, 4_200_123 + 20_000)
    run = finalised(worked_out(runs.correct, APRIL, "Meters were tested."), travel)
    names = {actor.tenant.pk: name for name, actor in world.actors.items()}
    assert {names[e.organisation_id]: YUAN.text(e.total) for e in run.statements.all()} == {
        "Beta": "-3886.00",  # 10 × the tariff, 388.6
        "U1": "268718.80",  # 700 × its provincial price, 383.884
        "a1": "8110.00",  # 20 × its retail price, 405.5
        "R1": "501.00",  # 20 × (405.5 − 380.45)
    }
    assert run.report["pools"] == first.report["pools"]
    assert queries.balance_of(run).holds
    assert all(map(verifies, run.statements.all()))

    metering.set_load(world.accounts["a1"], APRIL, None, 4_200_123 + 30_000)
    again = worked_out(runs.correct, APRIL, "Tested again.")
    assert statement_of(again, world.accounts["a1"]).total == 405_500
    assert again.statements.count() == 2


def test_a_correction_after_the_move_to_a_spot_market_uses_the_earlier_rules(travel):
    world = worlds.pair(travel, months=(APRIL, MAY))
    cast.set_preset("shandong", MAY)
    cast.set_rule("risk.controls", "off", MAY)
    cast.set_rule("settlement.start_day", "20", MAY)
    worlds.declare(world.company, world.account, 410_000)
    travel("2026-05-06 10:00")
    april = settled(APRIL, travel)
    assert statement_of(april, world.account).total == 1000 * 410_00

    travel("2026-06-02 10:00")
    with refused("not_declared"):
        worlds.declare(world.company, world.account, 410_000, month=MAY)
    metering.set_load(world.account, APRIL, None, 1_100_000)
    correction = finalised(worked_out(runs.correct, APRIL, "A meter was slow."), travel)
    assert statement_of(correction, world.account).total == 100 * 410_00
    assert statement_of(correction, world.company).total == 100 * (410_00 - 380_00)

    metering.set_load(world.account, MAY, 1_000, 744_000)
    metering.set_generation(world.unit, MAY, 1_000, 744_000)
    for unit in (world.unit, world.company.tenant.units.get()):
        metering.set_day_ahead(unit, MAY, 1_000)
    for kind in ("real_time", "day_ahead", "reference"):
        metering.set_prices(kind, MAY, 500_000)
    metering.set_adders(MAY)
    may = settled(MAY, travel)
    assert statement_of(may, world.account).total == 744 * 400_00 + 100 * 410_00
    mechanisms = [
        statement_of(e, world.company).snapshot.mechanism for e in (april, correction, may)
    ]
    assert mechanisms == ["monthly_volumes", "monthly_volumes", "spot_market"]
    for run in (april, correction, may):
        assert queries.balance_of(run).holds
        assert all(map(verifies, run.statements.all()))


def test_a_heat_led_plants_year_is_read_from_its_final_statements(travel):
    world = worlds.pair(travel, months=(APRIL, MAY, JUNE), heat_led=True, tariff=420_000)
    cast.set_rule("settlement.heating_months", "4 6")
    cast.set_preset("shandong", date(2026, 7, 1))
    for month, output in ((APRIL, 1_100_000), (MAY, 900_000), (JUNE, 1_600_000)):
        wholesale.contract(world.unit, None, month, 200_000, 420_000, "base", base_part="heat_led")
        metering.set_generation(world.unit, month, None, output)
    travel("2026-07-06 10:00")
    settled(APRIL, travel)
    [gap] = Readiness(JUNE, Plan.suggested(JUNE)).gaps
    assert gap.text.values == {"month": "2026-05"}
    settled(MAY, travel)
    june = statement_of(settled(JUNE, travel), world.generator)
    assert june.results["unit1.priority"] == (200 + 100) * 420_00
    assert june.results["unit1.year_excess"] == 300 * (394_90 - 420_00)
    assert june.results["unit1.year_unfulfilled"] == 100 * (380_00 - 420_00)
    assert verifies(june)


@pytest.mark.parametrize(("fuel", "rolled"), [("coal", [None, 60, 40]), ("wind", [None] * 3)])
def test_a_thermal_units_ungenerated_volume_is_made_good_once_in_later_months(travel, fuel, rolled):
    world = worlds.pair(travel, months=(APRIL, MAY, JUNE), fuel=fuel)
    outputs = {APRIL: 900_000, MAY: 1_060_000, JUNE: 1_070_000}
    for month, output in outputs.items():
        metering.set_generation(world.unit, month, None, output)
    travel("2026-07-06 10:00")
    for month, mwh in zip(outputs, rolled, strict=True):
        run = settled(month, travel)
        statement = statement_of(run, world.generator)
        assert statement.results.get("unit1.rolled") == (mwh and mwh * 380_00)
        assert queries.balance_of(run).holds
        assert verifies(statement)
        assert browser(world.generator).get(statement.get_absolute_url()).status_code == 200
        if month == APRIL:
            assert bool(Readiness(JUNE, Plan.suggested(JUNE)).gaps) is (fuel == "coal")


def test_an_ordinary_units_year_is_cleared_as_a_whole(travel):
    world = worlds.pair(travel, months=(APRIL, MAY))
    cast.set_preset("shandong", JUNE)
    wholesale.contract(world.unit, None, APRIL, 50_000, 400_000, "base")
    for month, output in ((APRIL, 1_080_000), (MAY, 900_000)):
        metering.set_generation(world.unit, month, None, output)
    travel("2026-06-06 10:00")
    settled(APRIL, travel)
    run = settled(MAY, travel)
    may = statement_of(run, world.generator)
    # Of the 100 MWh missing in May, April had 30 at the tariff and 50 as priority energy.
    assert may.results["unit1.year_unfulfilled"] == 80 * 380_00 - 30 * 394_90 - 50 * 400_00
    assert queries.balance_of(run).holds
    assert verifies(may)
    assert "so lapsed" in browser(world.generator).get(may.get_absolute_url()).text


@pytest.mark.parametrize(("preset", "stays"), [("shandong-nonspot", False), ("fujian", True)])
def test_a_wholesale_user_that_the_grid_company_bills_is_not_settled_as_well(travel, preset, stays):
    new, lapsed = (cast.participant(Kind.WHOLESALE_USER) for _ in range(2))
    cast.account(new)
    account = cast.account(lapsed)
    world = worlds.pair(travel, preset)
    wholesale.contract(world.unit, lapsed.tenant.units.get(), date(2026, 3, 1), 1_000, 380_000)
    owners = {each.pk for each in Roster(APRIL).units_by_owner}
    assert (new.tenant.pk in owners, lapsed.tenant.pk in owners) == (False, stays)
    last_resort.refresh()
    flagged = LastResort.objects.filter(month=APRIL).values_list("account", flat=True)
    assert set(flagged) == (set() if stays else {account.pk})


def test_the_price_without_a_contract_follows_the_provincial_auction_alone(travel):
    world = worlds.pair(travel)
    sides = world.unit, world.company.tenant.units.get()
    for component, price in (("provincial", 390_000), ("renewable", 300_000)):
        wholesale.contract(*sides, APRIL, 1_000, price, "auction", component=component)
    assert Volumes(Roster(APRIL)).terms.no_contract_price == 409_500


def test_a_giver_is_settled_on_its_own_tariff_and_does_not_learn_the_takers(travel):
    world = worlds.pair(travel, "fujian")
    taker = cast.unit(cast.participant(Kind.GENERATOR), tariff=310_000)
    wholesale.contract(taker, world.unit, APRIL, 1_000, 370_000, "transfer")
    volumes = Volumes(Roster(APRIL))
    transfers = [volumes.unit_month(unit, 0).holdings[-1] for unit in (world.unit, taker)]
    assert [(each.volume, each.tariff) for each in transfers] == [(-1_000, None), (1_000, 310_000)]


def test_a_missing_or_negative_reading_holds_what_depends_on_it_and_hours_will_do_instead(travel):
    user = cast.participant(Kind.WHOLESALE_USER)
    account = cast.account(user)
    world = worlds.pair(travel)
    wholesale.contract(None, user.tenant.units.get(), APRIL, 1_000, 300_000, "interprovincial")
    travel("2026-05-06 10:00")
    run = finalised(drafted(APRIL), travel)
    assert statement_of(run, world.account).total == 1000 * 380_00
    [sales] = sales_by("retailer", APRIL).values()
    assert (sales.settled_price, sales.reference_price) == (380_000, None)
    assert account.number in str(statement_of(run, user).reasons_held[0])
    assert account.number not in str(statement_of(run, world.generator).reasons_held[0])

    metering.set_load(account, APRIL, -10)
    [gap] = Readiness(APRIL, Plan.suggested(APRIL)).gaps
    assert gap.account_id == account.pk
    metering.set_load(account, APRIL, 10)
    released = finalised(worked_out(runs.release, APRIL), travel)
    statement = statement_of(released, user)
    assert (statement.energy, statement.results["unit1.provincial"]) == (7_200, 6_200 * 399 // 10)
    assert queries.balance_of(released).holds
    assert len(Presentation(statement).charts) == 1


def test_staff_start_the_month_in_the_admin_once_the_prices_are_closed(travel):
    worlds.pair(travel)
    with refused("no_choice"):
        runs.start(cast.staff(), APRIL, Plan("retail", "imported", "imported"))
    client, url = browser(cast.staff()), "/admin/settlement/run/readiness/?month=2026-04"
    data = {"action": "start", **vars(Plan.suggested(APRIL))}
    assert "Nothing is missing" in client.get(url).content.decode()
    assert "can be declared or answered until" in client.post(url, data).content.decode()
    travel("2026-05-04 00:00")
    assert client.post(url, data).status_code == 302

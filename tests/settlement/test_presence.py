"""Nobody is paid or charged for time outside the market."""

from datetime import date, timedelta
from random import Random

from apps.core.models import Kind
from apps.core.series import MISSING
from apps.participants.presence import Presence
from apps.settlement import queries
from apps.settlement.drafting.preview import preview
from apps.settlement.gathering.readiness import Plan, Readiness
from apps.settlement.gathering.roster import Roster
from apps.settlement.models import DailyClearing
from apps.settlement.services import clearing, runs
from tests.settlement.markets import APRIL, MAY, running, statement_of
from tests.settlement.monthly import worlds
from tests.support import cast, metering, wholesale
from tests.support.lifecycle import forced_out
from tests.support.settlement import drafted, settled, worked_out

JULY = date(2026, 7, 1)
APRIL_CAPACITY, MAY_CAPACITY = 7_200 * 70_50, 7_440 * 70_50


def results_of(month):
    return {each.subject.organisation_id: each.results for each in preview(month)}


def test_a_newcomers_history_is_not_settled_by_a_correction(flat, travel):
    travel("2026-05-06 10:00")
    settled(APRIL, travel)
    travel("2026-06-10 10:00")
    running(cast.unit(cast.participant(Kind.GENERATOR)), APRIL)
    metering.set_load(cast.account(cast.participant(Kind.WHOLESALE_USER)), APRIL, 10_000)
    assert Readiness(APRIL, Plan.suggested(APRIL)).gaps == []
    assert not worked_out(runs.correct, APRIL, "History has come").statements.exists()
    assert list(Presence(APRIL).organisations(Kind.GENERATOR)) == [flat.generator.tenant]


def test_the_month_of_admission_counts_from_that_day(flat, travel):
    travel("2026-04-21 10:00")
    generator, works = cast.participant(Kind.GENERATOR), cast.participant(Kind.WHOLESALE_USER)
    unit, account = cast.unit(generator), cast.account(works)
    metering.set_generation(unit, APRIL, 10_000, reading=7_201_000)
    since = metering.series(APRIL, 10_000)
    since[: 20 * 24] = MISSING
    metering.set_load(account, APRIL, since, reading=2_402_000)
    for each in (unit, works.tenant.units.get()):
        metering.set_day_ahead(each, APRIL, since)
    travel("2026-05-06 10:00")
    run = drafted(APRIL)
    assert queries.balance_of(run).holds
    newcomer, buyer = statement_of(run, generator), statement_of(run, works)
    assert (newcomer.energy, buyer.energy) == (2_401_000, 2_402_000)
    assert newcomer.results["unit1.real_time"] == 2_400 * 300_00
    # A third of the month, beside an equal plant that ran for all of it.
    assert newcomer.results["unit1.capacity"] * 4 == APRIL_CAPACITY + 2_402 * 70_50

    clearing.clear_month(APRIL)
    for party in (generator, works):
        days = DailyClearing.objects.filter(organisation=party.tenant).values_list("day", flat=True)
        assert sorted(day.day for day in days) == list(range(21, 31))


def test_a_gap_in_the_history_is_not_settled_with_the_monthly_reading(flat, travel):
    travel("2026-04-21 10:00")
    generator, works = cast.participant(Kind.GENERATOR), cast.participant(Kind.WHOLESALE_USER)
    unit, hours = cast.unit(generator), metering.series(APRIL, 10_000)
    hours[:100] = MISSING
    metering.set_generation(unit, APRIL, hours, reading=7_200_000)
    metering.set_load(cast.account(works), APRIL, hours, reading=7_200_000)
    for each in (unit, works.tenant.units.get()):
        metering.set_day_ahead(each, APRIL, 10_000)
    travel("2026-05-06 10:00")
    results = results_of(APRIL)
    assert [results[each.tenant.pk]["mwh"] for each in (generator, works)] == [2_400_000] * 2


def test_a_shared_meter_is_settled_once_for_each_day_that_a_unit_is_in_the_market(flat):
    units, chance = [cast.unit(flat.generator, meter="M-1") for _ in range(3)], Random(14)
    for unit in units:
        running(unit, APRIL, 10_001)
    for _ in range(8):
        first_days = [chance.randint(-5, 34) for _ in units]
        for unit, day in zip(units, first_days, strict=True):
            unit.admitted_on, unit.meter_weight = APRIL + timedelta(day), chance.randint(0, 3)
            unit.save()
        generated = Roster(APRIL).generation
        for unit, day in zip(units, first_days, strict=True):
            assert (unit.pk in generated) == (day < 30)
            assert day >= 30 or not generated[unit.pk][: max(day, 0) * 24].any()
        settled = sum(generated[unit.pk].sum() for unit in units if unit.pk in generated)
        assert settled == len(range(max(min(first_days), 0), 30)) * 24 * 10_001


def test_a_generator_forced_out_has_no_part_in_later_months(flat, travel):
    leaver = cast.participant(Kind.GENERATOR)
    unit = cast.unit(leaver, tariff=394_900)
    wholesale.contract(unit, flat.buyer, APRIL, 2_184_000, end=JULY)
    wholesale.contract(unit, None, MAY, 744_000, kind="base")
    travel("2026-04-07 10:00")
    forced_out(cast.staff(), leaver, travel)
    for month in (APRIL, MAY):
        running(unit, month)
    travel("2026-06-06 10:00")
    assert results_of(APRIL)[leaver.tenant.pk]["unit1.capacity"] == APRIL_CAPACITY // 2
    run = drafted(MAY)
    assert queries.balance_of(run).holds
    assert not run.statements.filter(organisation=leaver.tenant).exists()
    assert statement_of(run, flat.generator).results["unit1.capacity"] == MAY_CAPACITY
    assert statement_of(run, flat.company).total == 7_440 * 100_00
    clearing.clear_month(MAY)
    assert not DailyClearing.objects.filter(organisation=leaver.tenant).exists()


def test_a_leaver_still_settles_the_difference_that_it_locked_in(flat, travel):
    leaver = cast.participant(Kind.GENERATOR)
    unit = cast.unit(leaver)
    wholesale.contract(unit, flat.buyer, MAY, 744_000, 400_000)
    wholesale.contract(flat.plant, unit, MAY, 744_000, 420_000)
    leaver.tenant.units.update(held_until=MAY)
    running(unit, MAY)
    travel("2026-06-06 10:00")
    run = drafted(MAY)
    assert queries.balance_of(run).holds
    statement = statement_of(run, leaver)
    assert (statement.energy, statement.total) == (0, -744 * 20_00)


def test_history_is_not_settled_without_a_spot_market_either(market, travel):
    worlds.pair(travel)
    before = results_of(APRIL)
    metering.set_generation(cast.unit(cast.participant(Kind.GENERATOR)), APRIL, None, 1_000_000)
    assert len(before) == 3 and all(before.values())
    assert results_of(APRIL) == before

import json
import re
from fractions import Fraction

import pytest
from django.db import IntegrityError, connection, transaction
from django.test.utils import CaptureQueriesContext

from apps.core import bulk, clock, sweep
from apps.core.models import Kind, StaffRole
from apps.metering.models import Generation, Load
from apps.metering.services import enter_adders
from apps.retail.models import ContractMonth
from apps.settlement import queries
from apps.settlement.drafting import chunks, freezing
from apps.settlement.gathering.readiness import Plan, Readiness
from apps.settlement.models import Carryover, Objection, Run, Snapshot, Statement
from apps.settlement.presenting.statement import Presentation
from apps.settlement.rules.spot.market import REFERENCE
from apps.settlement.services import finalising, review, runs
from apps.settlement.services.estimates import estimate_month
from tests.settlement import markets
from tests.settlement.markets import APRIL, FROM_THE_BOOKS, JUNE, MAY, statement_of
from tests.support import cast, doors, metering, retail
from tests.support.cast import act
from tests.support.doors import refused
from tests.support.settlement import corrected, drafted, finalised, published, settled, worked_out

APRIL_BILL, MAY_BILL = 72 * 360_00, 744 * 36_00
"""At the cap price."""


def test_a_retail_month_from_draft_to_final(shop, travel):
    first, second, (user, silent) = cast.staff(), cast.staff(), shop.users
    run = drafted(APRIL)
    assert run.scope == "retail"
    with user.scope():
        assert not Statement.objects.exists()

    published(run)
    assert clock.moment_text(run.review_ends_at) == "2026-05-10 00:00"  # 9 May is worked
    bill, other = (statement_of(run, account) for account in shop.accounts)
    assert (bill.total, bill.results["cap_relief"]) == (APRIL_BILL, 72 * 40_00)
    company = statement_of(run, shop.company)
    assert (company.total, company.results["cap_relief"]) == (2 * APRIL_BILL, 2 * 72 * 40_00)
    for stranger in (shop.company, silent, cast.colleague(user, "viewer")):
        with refused("forbidden"):
            act(stranger, review.confirm, bill)
    act(user, review.confirm, bill)
    with refused("wrong_state"):
        act(user, review.object_to, bill, "Too late")

    travel("2026-05-09 23:59:59")
    with refused("review_open"):
        review.sign_off(first, run)
    travel("2026-05-10 00:00")
    assert other.stage == "deemed_confirmed"
    with refused("review_closed"):
        act(silent, review.object_to, other, "Too late")
    with refused("wrong_state"):
        finalising.approve(second, run)
    review.sign_off(first, run)
    with refused("second_person"):
        finalising.approve(first, run)
    with refused("forbidden"):
        finalising.approve(cast.staff(StaffRole.RISK), run)
    finalising.approve(second, run)

    numbers = sorted(run.statements.values_list("number", flat=True))
    assert numbers == ["JS202604-000001", "JS202604-000002", "JS202604-000003"]
    assert ContractMonth.objects.get(account=shop.accounts[0], month=APRIL).payable == APRIL_BILL
    for change in (
        lambda: run.statements.update(total=0),
        lambda: run.statements.filter(pk=bill.pk)._raw_delete("default"),
        lambda: run.snapshots.update(facts={}),
        lambda: Run.objects.update(market_facts={}),
    ):
        with pytest.raises(IntegrityError, match="immutable"), transaction.atomic():
            change()
    with refused("already_final"):
        runs.start(first, APRIL)


def test_what_cannot_be_started(shop):
    staff = cast.staff()
    with refused("month_not_over"):
        runs.start(staff, MAY)
    with refused("nothing_to_settle"):
        runs.start(staff, APRIL.replace(month=3))
    with refused("no_books"):
        runs.start(staff, APRIL, Plan("retail", "books", "imported"))
    with refused("not_final"):
        runs.correct(staff, APRIL, "Why")
    with refused("forbidden"):
        runs.start(shop.company, APRIL)
    drafted(APRIL)
    with refused("run_under_way"):
        runs.start(staff, APRIL)


def test_the_sweep_starts_a_month_on_its_working_day_and_only_once(shop, travel, run_due):
    cast.set_rule("settlement.start_day", "5")
    travel("2026-05-10 23:59")
    run_due()
    assert not Run.objects.exists()
    travel("2026-05-11 00:00")
    run_due()
    run = Run.objects.get(status="draft", started_by=None)
    review.discard(cast.staff(), run, "Readings to come")
    run_due()
    assert Run.objects.get().status == "discarded"


def test_a_lost_message_a_repeated_one_and_a_failed_step(shop, run_due, monkeypatch):
    monkeypatch.setattr(freezing, "CHUNK_SIZE", 1)
    with sweep.inline_tasks():
        run = runs.start(cast.staff(), APRIL)
        assert runs.start(cast.staff(), APRIL) == run
        for step in (runs.CLOSE, 1, runs.FREEZE, runs.FREEZE, 1, 1, runs.CLOSE):
            runs.take_step(run.pk, step)
        # Frozen by now.
        metering.set_load(shop.accounts[1], APRIL, 999)
        with monkeypatch.context() as broken, pytest.raises(ZeroDivisionError):
            broken.setattr(chunks, "remove_snapshots", lambda rows: 1 / 0)
            runs.take_step(run.pk, 2)
    run.refresh_from_db()
    assert (run.status, run.statements.count()) == ("running", 1)
    assert "ZeroDivisionError" in str(run.failure)
    run_due()
    run.refresh_from_db()
    assert (run.status, run.failure) == ("draft", None)
    assert sorted(run.statements.values_list("total", flat=True)) == [
        APRIL_BILL,
        APRIL_BILL,
        2 * APRIL_BILL,
    ]


def test_a_gap_holds_and_names_what_depends_on_it_until_it_is_released(shop, travel):
    ready, lacking = shop.accounts
    markets.punch_gap(Load.objects.get(account=lacking, month=APRIL), 29)
    run = settled(APRIL, travel)
    assert statement_of(run, ready).is_final
    for held in (statement_of(run, lacking), statement_of(run, shop.company)):
        assert (held.status, held.total, held.number) == ("held", None, "")
        assert f"{lacking.number}: 2026-04-02, hour 6, is missing" in str(held.reasons_held[0])
    early = worked_out(runs.release, APRIL)
    with refused("nothing_to_publish"):
        published(early)
    review.discard(cast.staff(), early, "Still missing")

    readiness = Readiness(APRIL, Plan.suggested(APRIL))
    assert estimate_month(cast.staff(), readiness, "The meter was changed").filled == 1
    metering.set_load(ready, APRIL, 555)
    release = finalised(worked_out(runs.release, APRIL), travel)
    assert release.statements.count() == 2
    bill = statement_of(release, lacking)
    assert (bill.total, bill.is_estimated, bill.previous) == (APRIL_BILL, True, None)
    assert statement_of(release, shop.company).total == 2 * APRIL_BILL
    assert not Statement.objects.filter(status="held").exists()
    finalising.clear_away_discarded()
    assert not Snapshot.objects.filter(run=early).exists()
    with refused("nothing_held"):
        runs.release(cast.staff(), APRIL)


def test_a_missing_price_holds_only_the_packages_that_use_it(market, travel):
    world = markets.retail_market(travel, 1, type="spot", base="hourly", offset=5)
    assert [gap.holds.name for gap in Readiness(APRIL, Plan.suggested(APRIL)).gaps] == ["SOME"]
    held = statement_of(drafted(APRIL), world.accounts[0])
    assert held.status == "held" and "real-time price for 2026-04-01" in str(held.reasons_held[0])


def test_the_totals_wait_for_every_gap_and_tell_nobody_whose(small, travel):
    metering.set_prices("reference", APRIL, 350_000)
    metering.set_adders(APRIL)
    cast.unit(small.actors["North Power"])  # Admitted in May, so no gap.
    row = Generation.objects.get(meter="G2")
    complete = row.hours.copy()
    markets.punch_gap(row, 0, 1)
    books = drafted(APRIL, FROM_THE_BOOKS)
    assert set(books.statements.values_list("status", flat=True)) == {"held"}
    review.discard(cast.staff(), books, "Use the published series")

    run = settled(APRIL, travel)
    assert set(run.statements.filter(status="final").values_list("kind", flat=True)) == {
        "retail_user"
    }
    own, other = (statement_of(run, small.actors[name]) for name in ("South Power", "Works"))
    assert "Generation of G2: 2026-04-01, hour 1" in str(own.reasons_held[0])
    assert other.status == "held" and "G2" not in str(other.reasons_held)

    metering.set_generation(small.units["G2"], APRIL, complete)
    release = worked_out(runs.release, APRIL)
    assert release.statements.filter(status="draft").count() == 5
    assert queries.balance_of(release).holds


def test_a_final_month_never_changes_and_a_correction_is_the_difference(shop, travel):
    run = settled(APRIL, travel)
    changed, same = shop.accounts
    url, client = f"/api/v1/statements/{statement_of(run, changed).pk}/", doors.api(shop.users[0])
    before = client.get(url).json(), client.get(url + "bundle/").content

    metering.set_load(changed, APRIL, 110)
    cast.set_rule("settlement.reference_point", "day_ahead")
    metering.set_prices("real_time", APRIL, 1)
    metering.set_prices("reference", APRIL, 350_000)
    with refused("already_settled"):
        metering.set_prices("reference", APRIL, 1)
    with refused("already_settled"):
        enter_adders(cast.staff(), APRIL, 0, 0, 0)
    assert (client.get(url).json(), client.get(url + "bundle/").content) == before

    correction = corrected(APRIL, travel)
    assert [each.total for each in correction.statements.all()] == [APRIL_BILL // 10] * 2
    assert not correction.snapshots.filter(account=same).exists()
    assert ContractMonth.objects.get(account=changed, month=APRIL).energy == 79_200

    cast.set_rule("retail.cap_uplift", "7", APRIL)
    cast.set_rule("retail.cap_uplift", "6", MAY)
    again = corrected(APRIL, travel)
    assert [statement_of(again, each).total for each in shop.accounts] == [79_20, 72_00]
    assert (
        Presentation(statement_of(run, changed)).reckoning.results
        == statement_of(run, changed).results
    )

    travel("2026-06-03 10:00")
    review.discard(cast.staff(), drafted(MAY), "The differences must come back")
    may = settled(MAY, travel)
    assert statement_of(may, changed).total == MAY_BILL + APRIL_BILL // 10 + 79_20
    assert statement_of(may, shop.company).total == 2 * MAY_BILL + APRIL_BILL // 10 + 79_20 + 72_00
    assert not Carryover.objects.filter(run=None).exists()

    # The contracts are over, so May's correction comes on a statement of its own.
    metering.set_load(same, MAY, 50)
    corrected(MAY, travel)
    travel("2026-07-03 10:00")
    june = drafted(JUNE)
    assert [(each.energy, each.total) for each in june.statements.all()] == [
        (0, -MAY_BILL // 2)
    ] * 2

    travel("2027-05-01 00:00")
    with refused("too_old"):
        runs.correct(cast.staff(), APRIL, "Late")


def test_a_whole_market_correction_balances_and_keeps_the_reference_price(small, travel):
    run = settled(APRIL, travel, FROM_THE_BOOKS)
    metering.set_load(small.accounts["B1"], APRIL, 4_000)
    correction = worked_out(runs.correct, APRIL, "A reading was wrong")
    assert correction.market_facts == run.market_facts
    assert (correction.market.hours[REFERENCE] == run.market.hours[REFERENCE]).all()
    assert correction.report["books"] != run.report["books"]
    assert queries.balance_of(correction).holds
    assert correction.statements.exclude(account=None).get().account == small.accounts["B1"]
    finalised(correction, travel)
    company = small.actors["Beta Retail"]
    first, second = queries.final_wholesale_amounts([company.tenant.pk])
    assert first.cost + second.cost == statement_of(correction, company).results["wholesale_cost"]
    assert queries.balance_of(run).holds


def test_an_objection_withholds_the_margin_until_it_is_answered(small, travel):
    run = published(drafted(APRIL, FROM_THE_BOOKS))
    company, bill = small.actors["Beta Retail"], statement_of(run, small.accounts["B1"])
    whole = statement_of(run, company)
    margin = bill.charge - round(Fraction(bill.energy * whole.results["wholesale_price"], 10_000))
    objection = act(small.actors["Cold store"], review.object_to, bill, "The 3rd is too high")
    assert statement_of(run, company).total == whole.total - margin < whole.total
    balance = queries.balance_of(run)
    assert balance.holds and balance.pools["withheld"] == margin

    works = small.actors["Works"]
    wholesale = act(works, review.object_to, statement_of(run, works), "A contract is missing")
    travel(run.review_ends_at)
    with refused("objections_open"):
        review.sign_off(cast.staff(), run)
    review.answer(cast.staff(), wholesale, upheld=False, reason="It starts in May")
    finalised(run, travel)
    assert statement_of(run, small.accounts["B1"]).total == bill.total

    travel("2026-06-03 10:00")
    retail_only = Plan("retail", "imported", "imported")
    with refused("nothing_to_settle"):
        drafted(MAY, retail_only)
    review.answer(cast.staff(), objection, upheld=False, reason="The meter is right")
    assert drafted(MAY, retail_only).statements.get(organisation=company.tenant).total == margin


def test_a_discarded_review_is_withdrawn(shop):
    run = published(drafted(APRIL))
    act(shop.users[0], review.object_to, statement_of(run, shop.accounts[0]), "Wrong")
    review.discard(cast.staff(), run, "A file was wrong")
    assert Objection.objects.get().status == "lapsed"
    with refused("wrong_state"):
        act(shop.users[1], review.confirm, statement_of(run, shop.accounts[1]))
    assert drafted(APRIL).sequence == 2


def test_the_number_of_queries_does_not_grow_with_the_market(market, travel):
    markets.retail_market(travel, accounts=1)
    counts = []
    for _ in range(3):
        user, company = cast.participant(), cast.participant(Kind.RETAILER)
        travel("2026-04-10 10:00")
        retail.sealed(user, account := cast.account(user), retail.package(company), MAY, cap=True)
        metering.set_load(account, MAY, 100)
    travel("2026-06-03 10:00")
    for month in (APRIL, MAY):
        with CaptureQueriesContext(connection) as seen:
            run = settled(month, travel)
        counts.append((run.statements.count(), len(seen)))
    (few, queries_for_few), (many, queries_for_many) = counts
    assert (few, many) == (2, 8)
    assert queries_for_many == queries_for_few


def test_the_planner_learns_of_each_steps_rows(shop, travel, monkeypatch):
    """Taking a new run's rows for none, it joined 12,000 statements for over ten minutes."""
    monkeypatch.setattr(bulk, "WORTH_ANALYSING", 1)

    def expected(rows):
        return json.loads(rows.explain(format="json"))[0]["Plan"]["Plan Rows"]

    with CaptureQueriesContext(connection) as made:
        metering.set_load(shop.accounts[0], MAY, 1)
        settled(APRIL, travel)
    analysed = re.findall(r"ANALYZE (\w+)", str(made.captured_queries))
    assert analysed[:2] == ["metering_load", "settlement_snapshot"]
    assert analysed.count("settlement_statement") == 3
    final = Statement.objects.filter(month=APRIL, status="final")
    assert 1 < expected(final) <= final.count()

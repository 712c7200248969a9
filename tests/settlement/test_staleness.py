"""Inputs that change under a run, and the work that a worker does on it."""

from unittest.mock import patch

import pytest
from django.urls import reverse

from apps.core.models import Kind
from apps.metering.models import Load
from apps.retail.services import changes
from apps.settlement.drafting import lines
from apps.settlement.drafting.recheck import recheck
from apps.settlement.models import Recheck, Run, StoredLines
from apps.settlement.services import background, finalising, review, runs
from apps.settlement.services.staleness import Staleness, recheck_final_months, stale_months
from tests.retail.test_changes import TOTAL
from tests.settlement import markets
from tests.settlement.markets import APRIL, FROM_THE_BOOKS, statement_of
from tests.support import cast, doors, metering, retail
from tests.support.cast import act
from tests.support.doors import operate, refused
from tests.support.settlement import corrected, drafted, finalised, published, settled, worked_out


def changes_of(run):
    return [
        (each["before"], each["after"], *map(str, each["causes"]))
        for each in Staleness.of(run).changes
    ]


def page_of(staff, run, name="change"):
    return doors.browser(staff).get(reverse(f"admin:settlement_run_{name}", args=[run.pk])).text


def test_a_waiver_agreed_during_review_takes_a_new_draft(market, travel):
    markets.quiet()
    company, user = cast.participant(Kind.RETAILER), cast.participant()
    account, deviation = cast.account(user), TOTAL | {"over_price": 100}
    package = retail.package(company, type="fixed", prices=[300] * 24, deviation=deviation)
    contract = retail.sealed(user, account, package, APRIL, 3, cap=True, baselines=[540_000])
    metering.set_prices("reference", APRIL, 350_000)
    metering.set_adders(APRIL)
    metering.set_load(account, APRIL, 1_000)
    travel("2026-05-06 10:00")
    run = published(drafted(APRIL))
    assert changes_of(run) == []
    act(
        company,
        changes.answer,
        act(user, changes.ask, contract, "waiver", month=APRIL),
        accept=True,
    )
    assert changes_of(run) == [
        (234_000_00, 216_000_00, "The retail contract's terms"),
        (234_000_00, 216_000_00, "Customers' bills"),
    ]
    with refused("stale"):
        finalised(run, travel)
    review.discard(cast.staff(), run, "A waiver was agreed")
    assert statement_of(settled(APRIL, travel), account).total == 216_000_00


def test_an_upheld_objection_and_mended_readings_take_a_reason_from_both_people(
    shop, travel, run_due
):
    first, second, run = cast.staff(), cast.staff(), published(drafted(APRIL))
    objection = act(shop.users[0], review.object_to, statement_of(run, shop.accounts[0]), "Closed")
    review.answer(first, objection, upheld=True, reason="The meter was misread")
    travel(run.review_ends_at)
    with refused("stale", "would differ: 0; objections upheld: 1"):
        review.sign_off(first, run)
    metering.set_load(shop.accounts[0], APRIL, 50)
    for page in (page_of(first, run), page_of(first, run, "sign_off")):
        assert all(text in page for text in ("The meter was misread", "Readings", "12,960.00"))
    assert "This run is stale" in operate(first, run, "sign_off", reason=" ").text
    operate(first, run, "sign_off", reason="The grid company bills today")
    assert "The grid company bills today" in page_of(second, run, "approve")
    assert "This run is stale" in operate(second, run, "approve").text
    operate(second, run, "approve", reason="A correction follows")
    run_due()
    run.refresh_from_db()
    assert (run.status, run.approval_reason) == ("final", "A correction follows")
    assert list(stale_months()) == [run]


def test_a_final_month_is_in_the_queue_until_it_is_corrected(shop, travel):
    staff, run = cast.staff(), settled(APRIL, travel)

    def is_queued():
        recheck_final_months()
        return "Correct Apr 2026" in doors.browser(staff).get(reverse("admin:index")).text

    assert not is_queued()
    metering.set_load(shop.accounts[0], APRIL, [50, 150])
    assert not is_queued()
    metering.set_load(shop.accounts[0], APRIL, 50)
    assert is_queued() and "Correct the month to settle" in page_of(staff, run)
    corrected(APRIL, travel)
    assert not is_queued()


def test_a_change_that_the_stamp_misses_is_found_at_approval_and_within_a_week(shop, travel):
    run = published(drafted(APRIL))
    travel(run.review_ends_at)
    review.sign_off(cast.staff(), run)
    with patch("apps.settlement.drafting.recheck.stamp_of", return_value=run.recheck.stamp):
        metering.set_load(shop.accounts[0], APRIL, 50)
        with refused("stale"):
            finalising.approve(cast.staff(), run)
        metering.set_load(shop.accounts[0], APRIL, 100)
        finalising.approve(cast.staff(), run)
        metering.set_load(shop.accounts[0], APRIL, 50)
        recheck_final_months()
        assert not stale_months()
        travel("2026-05-17 00:00")
        recheck_final_months()
        assert stale_months()


def test_nothing_is_stale_by_itself_and_a_filled_gap_waits_for_its_release(small, travel):
    account = small.accounts["B1"]
    hours = Load.objects.get(account=account).hours
    markets.punch_gap(Load.objects.get(account=account), 3)
    metering.set_prices("reference", APRIL, 350_000)
    run = drafted(APRIL, FROM_THE_BOOKS)
    metering.set_load(account, APRIL, hours)
    assert recheck(run).count == 0
    review.discard(cast.staff(), run, "The reading has come")
    assert recheck(settled(APRIL, travel, FROM_THE_BOOKS)).count == 0


def test_a_release_is_not_stale_for_what_only_a_correction_can_mend(shop, travel):
    ready, lacking = shop.accounts
    markets.punch_gap(Load.objects.get(account=lacking, month=APRIL), 3)
    settled(APRIL, travel)
    for account in shop.accounts:
        metering.set_load(account, APRIL, 50)
    release = finalised(worked_out(runs.release, APRIL), travel)
    assert recheck(release).changes[0]["account"] == ready.number


def test_a_worker_publishes_with_progress_and_goes_on_after_a_failure(shop, run_due, monkeypatch):
    staff, run = cast.staff(), drafted(APRIL)
    monkeypatch.setattr(lines, "AT_ONCE", 1)
    for _ in range(2):
        operate(staff, run, "publish")
    assert "Publishing the statements" in page_of(staff, run)
    assert not run.statements.filter(status="review").exists()
    failing = patch.object(StoredLines, "pack", side_effect=[b"", ZeroDivisionError])
    with failing, pytest.raises(ZeroDivisionError):
        background.carry_out(run.pk)
    page = page_of(staff, run, "progress")
    assert "1 of 2 statements" in page and "will be tried again" in page
    run_due()
    run.refresh_from_db()
    assert (run.status, run.task, run.failure) == ("review", "", None)
    assert run.statements.filter(status="review").count() == 3


def test_a_worker_that_is_refused_says_why_and_leaves_the_run_as_it_was(shop, travel, run_due):
    second, run = cast.staff(), published(drafted(APRIL))
    travel(run.review_ends_at)
    review.sign_off(cast.staff(), run)
    background.start_approving(second, run)
    metering.set_load(shop.accounts[0], APRIL, 50)
    run_due()
    assert Run.objects.values_list("status", "task").get() == ("awaiting", "")
    assert Recheck.objects.get().count == 2 and "This run is stale" in page_of(second, run)

    background.start_approving(second, run, "Never mind")
    review.discard(cast.staff(), run, "On second thoughts")
    run_due()
    assert not run.statements.filter(status="final").exists()

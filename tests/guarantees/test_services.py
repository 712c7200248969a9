from datetime import date

import pytest

from apps.core import clock
from apps.core.models import Kind
from apps.core.phrases import Phrase
from apps.guarantees import queries
from apps.guarantees.models import Entry, Guarantee
from apps.guarantees.services import calls, loans, lodging, returns, reversals
from apps.guarantees.statement import ledger_statement
from apps.notices.models import Notice
from apps.portal.demo.inventions import scan
from tests.support import cast
from tests.support.cast import act
from tests.support.doors import refused
from tests.support.guarantees import borrowed, called, guarantee, lodged, return_applied_for


def cover(company, purpose="trading", day=None):
    return queries.cover(company.tenant.pk, purpose, day)


def told(actor, words):
    return sum(words in str(n.text) for n in Notice.objects.filter(organisation=actor.tenant))


def test_it_counts_once_accepted_for_its_own_purpose_and_between_its_dates(company, staff):
    held = lodged(company, 100, start=date(2026, 3, 12), last_day=date(2026, 3, 20))
    assert cover(company, day=date(2026, 3, 12)) == 0
    act(staff, lodging.accept, held)
    days = [cover(company, day=date(2026, 3, day)) for day in (11, 12, 20, 21)]
    assert days == [0, 10_000, 10_000, 0]
    assert cover(company, "settlement", date(2026, 3, 12)) == 0
    with refused("wrong_state"):
        act(staff, lodging.accept, held)


@pytest.mark.parametrize(
    ("code", "yuan", "details"),
    [
        ("not_positive", 0, {}),
        ("bad_term", 1, {"start": date(2026, 5, 2), "last_day": date(2026, 5, 1)}),
        ("bad_term", 1, {"last_day": date.max}),
        ("expired", 1, {"start": date(2026, 1, 1), "last_day": date(2026, 3, 9)}),
        ("group_proof", 1, {"instrument": "group"}),
    ],
)
def test_a_bad_lodging_leaves_nothing(company, code, yuan, details):
    with refused(code):
        lodged(company, yuan, **details)
    assert not Guarantee.objects.exists()


def test_one_letter_counts_once_even_for_two_companies(company, staff):
    guarantee(company, 100, reference="LG 1", instrument="group", group_proof=scan())
    with refused("already_lodged"):
        lodged(company, 100, reference="lg1")
    copy = lodged(cast.participant(Kind.RETAILER), 100, reference="LG1")
    with refused("already_lodged"):
        act(staff, lodging.accept, copy)


def test_only_the_right_party_acts(company, grid):
    waiting = lodged(company, 100)
    for actor in (company, cast.staff("trading")):
        with refused("forbidden"):
            act(actor, lodging.accept, waiting)
    with refused("forbidden"):
        act(cast.participant(Kind.RETAILER), lodging.withdraw, waiting)
    with refused("forbidden"):
        lodged(cast.colleague(company, "viewer"), 1)
    with refused("wrong_purpose"):
        borrowed(grid, guarantee(company, 100))
    with refused("wrong_purpose"):
        act(cast.staff(), calls.call_trading, guarantee(company, 1, "settlement"), 1, Phrase("x"))


def test_expiry_is_warned_of_twice_and_booked_on_its_day(company, travel, run_due):
    held = guarantee(company, 100, last_day=date(2026, 6, 30))
    for day, warnings in {"04-30": 0, "05-01": 1, "06-22": 1, "06-23": 2, "06-30": 2}.items():
        travel(f"2026-{day} 10:00")
        run_due()
        assert told(company, "runs out on 2026-06-30") == warnings, day
    travel("2026-07-09 10:00")
    assert cover(company) == 0
    run_due()
    assert held.entries.get(event="expiry").posted_at == clock.at(date(2026, 7, 1))
    assert cover(company, day=date(2026, 6, 30)) == 10_000


def test_a_call_its_objection_and_refund_keep_their_working_days(company, grid, staff, travel):
    held = guarantee(company, 1000, "settlement")
    travel("2026-04-28 10:00")
    with refused("original_needed"):
        called(grid, held, 1)
    loan = borrowed(grid, held)
    assert clock.last_day_by(loan.call_by) == date(2026, 5, 8)  # 1-5 May are holidays
    with refused("beyond_balance", "1,000.01 yuan is more than the 1,000.00"):
        called(grid, held, "1000.01")
    travel("2026-04-30 10:00")
    call = called(grid, held, 600)
    loan.refresh_from_db()
    assert clock.last_day_by(loan.due_back_at) == date(2026, 5, 11)  # Saturday the 9th is worked
    assert cover(company, "settlement") == 40_000
    travel("2026-05-19 00:00")
    with refused("too_late", "2026-05-18"):
        act(company, calls.object_to, call, "Paid")
    travel("2026-05-18 23:59")
    act(company, calls.object_to, call, "Paid", scan())
    with refused("beyond_call"):
        act(staff, calls.find_wrong, call, 60_001, "Too much")
    act(staff, calls.find_wrong, call, 25_000, "Part was paid")
    assert clock.last_day_by(call.refund_by) == date(2026, 6, 30)
    with refused("forbidden"):
        act(staff, calls.refund, call)
    act(grid, calls.refund, call)
    assert cover(company, "settlement") == 65_000
    assert cover(company, "settlement", date(2026, 5, 17)) == 40_000
    section = ledger_statement(company.tenant, date(2026, 4, 1)).sections[1]
    assert [section.opening, *(row[1] for row in section.rows)] == [100_000, 40_000, 65_000]


def test_a_late_original_cannot_be_called_and_is_chased(company, grid, travel, run_due):
    held = guarantee(company, 1000, "settlement")
    borrowed(grid, held)
    with refused("on_loan"):
        borrowed(grid, held)
    with refused("on_loan"):
        return_applied_for(company, held)
    travel("2026-03-18 00:00")
    with refused("too_late"):
        called(grid, held, 1)
    travel("2026-03-25 00:00")
    run_due()
    run_due()
    assert told(grid, "overdue at the centre") == 1


def test_a_refund_after_the_return_gives_no_cover(company, grid, staff):
    held = guarantee(company, 1000, "settlement")
    loan, call = borrowed(grid, held), called(grid, held, 600)
    act(staff, loans.take_back, loan)
    act(staff, returns.hand_back, return_applied_for(company, held))
    act(staff, calls.find_wrong, call, 60_000, "Nothing was owed")
    act(grid, calls.refund, call)
    assert (cover(company, "settlement"), queries.balance(held, "released")) == (0, 100_000)


def test_mistakes_are_reversed_in_turn_and_stay_on_record(company, grid, staff):
    held = guarantee(company, 1000, "settlement")
    loan, call = borrowed(grid, held), called(grid, held, 600)
    act(staff, loans.take_back, loan)
    acceptance, calling = held.entries.order_by("id")
    with refused("beyond_balance"):
        act(staff, reversals.reverse_entry, acceptance, "Wrong amount")
    undoing = act(staff, reversals.reverse_entry, calling, "Wrong company")
    for entry in (calling, undoing):
        with refused("irreversible"):
            act(staff, reversals.reverse_entry, entry, "Again")
    act(staff, reversals.reverse_entry, acceptance, "Wrong amount")
    call.refresh_from_db()
    held.refresh_from_db()
    assert (call.status, held.status) == ("reversed", "reversed")
    assert (cover(company, "settlement"), Entry.objects.count()) == (0, 4)

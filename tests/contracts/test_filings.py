from datetime import date, timedelta

import pytest
from django.db import DatabaseError, transaction

from apps.contracts.models import Contract, Delivery, Filing, Party, Position
from apps.contracts.services import checking, filings
from apps.core.actors import SYSTEM
from apps.core.models import Role, StaffRole
from apps.core.phrases import Phrase
from apps.notices.models import Notice
from apps.participants.services.suspensions import Activity, suspend
from tests.support import cast
from tests.support.cast import act
from tests.support.doors import refused
from tests.support.filings import MAY, agreed, confirmed, filed, reserved, terms
from tests.support.wholesale import GWH, set_caps

WEEK = timedelta(days=7)


def notices(actor):
    return " ".join(str(each.text) for each in Notice.objects.filter(organisation=actor.tenant))


def test_from_filing_to_force(generator, user, travel, run_due):
    filing = filed(generator, user)
    assert (reserved(generator), reserved(user)) == (10 * GWH, 0)
    act(user, filings.confirm, filing, 1)
    assert (reserved(generator), reserved(user)) == (10 * GWH, 10 * GWH)
    run_due()
    assert not Contract.objects.exists()

    travel("2026-03-10 10:10")
    run_due()
    filing.refresh_from_db()
    assert filing.status == "in_force"
    assert (reserved(generator), reserved(user)) == (0, 0)
    assert filing.contract.deliveries.get().hours.sum() == 10 * GWH
    assert [row.net for row in Position.objects.filter(month=MAY)] == [10 * GWH] * 2
    assert filing.contract.number in notices(generator)


@pytest.mark.parametrize(
    ("start", "last_day"),
    [
        ("2026-07-06", "2026-07-01"),
        ("2026-10-12", "2026-10-08"),
        ("2026-10-05", "2026-09-28"),
        ("2026-02-23", "2026-02-12"),
    ],
)
def test_three_working_days(generator, user, travel, run_due, start, last_day):
    start, last_day = date.fromisoformat(start), date.fromisoformat(last_day)
    week = {"start": start, "end": start + WEEK}
    travel(f"{last_day} 23:59:59")
    in_time, unconfirmed = confirmed(generator, user, **week), filed(generator, user, **week)

    travel(f"{last_day + timedelta(days=1)} 00:00")
    with refused("too_late", f"24:00 on {last_day}.*earliest start is now"):
        filed(generator, user, **week)
    with refused("too_late"):
        act(user, filings.confirm, unconfirmed, 1)
    travel(f"{last_day + timedelta(days=1)} 00:10")
    run_due()
    states = dict(Filing.objects.values_list("pk", "status"))
    assert states == {in_time.pk: "in_force", unconfirmed.pk: "lapsed"}
    assert reserved(generator) == 0


def test_the_earliest_start_that_a_refusal_names_is_accepted(generator, user, travel):
    travel("2026-09-29 09:00")
    with refused("too_late", "earliest start is now 2026-10-09"):
        filed(generator, user, start=date(2026, 10, 8))
    assert filed(generator, user, start=date(2026, 10, 9)).last_day == date(2026, 9, 29)


def test_terms_that_are_refused(generator, user, travel):
    travel("2026-03-09 10:00")
    for code, details in [
        ("term_too_short", {"end": date(2026, 5, 7)}),
        ("term_across_years", {"start": date(2026, 12, 1), "end": date(2027, 1, 2)}),
        ("term_too_soon", {"start": date(2026, 3, 15)}),
        ("tick", {"price": 400_050}),
        ("tick", {"price": 0}),
        ("refused", {"volume": 0}),
        ("too_large", {"volume": 10**13}),
        ("net_cap", {"volume": 400 * GWH + 1}),
    ]:
        with refused(code):
            filed(generator, user, **details)
    with refused("same_unit"):
        filed(generator, generator)
    assert not Filing.objects.exists()
    assert reserved(generator) == 0


def test_next_year_opens_once_its_limits_are_published(generator, user):
    january = date(2027, 1, 1)
    with refused("limits_unpublished", "2027-01"):
        filed(generator, user, start=january)
    for actor in (generator, user):
        set_caps(actor.unit, start=january, end=date(2027, 2, 1))
    assert agreed(generator, user, start=january).start == january


def test_a_buyer_over_its_quota_cannot_confirm(generator, user):
    set_caps(user.unit, 5 * GWH)
    filing = filed(generator, user)
    with refused("net_cap"):
        act(user, filings.confirm, filing, 1)
    assert (Filing.objects.get().status, reserved(user)) == ("filed", 0)


def test_an_amendment_voids_the_confirmation(generator, user):
    filing = confirmed(generator, user, 300 * GWH)
    act(generator, filings.amend, filing, terms(350 * GWH))
    assert (filing.status, filing.confirmed_at) == ("filed", None)
    assert (reserved(generator), reserved(user)) == (350 * GWH, 0)
    with refused("amended"):
        act(user, filings.confirm, filing, 1)
    act(user, filings.confirm, filing, 2)

    with refused("net_cap"):
        act(generator, filings.amend, filing, terms(401 * GWH))
    filing.refresh_from_db()
    assert (filing.status, filing.volume) == ("confirmed", 350 * GWH)
    assert (reserved(generator), reserved(user)) == (350 * GWH, 350 * GWH)


def test_withdrawing_rejecting_and_cancelling_free_both_quotas(generator, user):
    for actor, service, status in [
        (generator, filings.withdraw, "withdrawn"),
        (user, filings.reject, "rejected"),
        (cast.staff(), checking.cancel, "cancelled"),
    ]:
        filing = confirmed(generator, user)
        act(actor, service, filing, "No longer needed")
        assert (filing.status, reserved(generator), reserved(user)) == (status, 0, 0)
        with refused("wrong_state"):
            checking.check(SYSTEM, filing)
        checking.check_if_still_agreed(filing)
    assert not Contract.objects.exists()


def test_a_failed_check_returns_it_and_keeps_the_numbers_private(generator, user):
    filing = confirmed(generator, user)
    set_caps(user.unit, 7_777_000)
    checking.check(SYSTEM, filing)
    assert (filing.status, reserved(generator), reserved(user)) == ("returned", 0, 0)
    assert "7,777.000" in notices(user)
    assert "7,777" not in notices(generator) + str(filing.note)

    act(generator, filings.amend, filing, terms(7 * GWH))
    act(user, filings.confirm, filing, 2)
    checking.check(SYSTEM, filing)
    assert filing.contract.volume == 7 * GWH


def test_who_may_act(generator, user, other_generator):
    filing, operator = filed(generator, user), cast.colleague(user, Role.OPERATOR)
    for actor, service, *rest in [
        (generator, filings.confirm, 1),
        (operator, filings.confirm, 1),
        (other_generator, filings.reject, "No"),
        (user, filings.amend, terms()),
        (user, filings.withdraw, "No"),
        (user, checking.check),
        (cast.staff(StaffRole.RISK), checking.cancel, "No"),
    ]:
        with refused("forbidden"):
            act(actor, service, filing, *rest)
    with refused("forbidden"):
        act(user, filings.file_contract, "bilateral", generator.unit, user.unit, terms())


def test_a_suspension_stops_both_sides(generator, user):
    agreed_earlier, waiting = confirmed(generator, user), filed(generator, user)
    suspend(user.tenant.pk, Activity.TRADING, "test", Phrase("Arrears"), "SD-SPOT 10.3.1")
    with refused("suspended"):
        act(user, filings.confirm, waiting, 1)
    with refused("counterparty_suspended"):
        filed(generator, user)
    checking.check(SYSTEM, agreed_earlier)
    assert agreed_earlier.status == "returned"


def test_a_contract_in_force_cannot_be_changed(generator, user):
    agreed(generator, user)
    changes = {Contract: "price", Delivery: "volume", Party: "counterparty", Filing: "price"}
    for model, field in changes.items():
        with pytest.raises(DatabaseError), transaction.atomic():
            model.objects.update(**{field: 1})

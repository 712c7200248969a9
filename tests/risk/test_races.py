"""Calls, returns and orders at the same moment cannot use the same yuan twice."""

from contextlib import ExitStack, nullcontext
from types import SimpleNamespace
from unittest import mock

import pytest
from django.db import IntegrityError

from apps.contracts.services import quota
from apps.core.actors import SYSTEM
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.guarantees import queries
from apps.guarantees.models import Guarantee, LedgerAccount, Purpose
from apps.guarantees.services import calls, ledger, returns
from apps.risk.services import measures
from tests.support.cast import act
from tests.support.guarantees import guarantee, return_applied_for
from tests.support.races import locks_off, meeting_after, together
from tests.support.risk import order

pytestmark = pytest.mark.django_db(transaction=True)
with_and_without_locks = pytest.mark.parametrize(("locking", "winners"), [(True, 1), (False, 2)])
CHECKS = [(quota, "require_fits"), (returns, "require_spare"), (calls, "_require_clear_of_orders")]


def race(locking, *acts):
    """Each racer waits for the other just after its own check. Returns how many got through."""
    point = SimpleNamespace(meet=lambda: None)

    def then_meet(check):
        return lambda *args: (check(*args), point.meet())

    with ExitStack() as stack:
        stack.enter_context(nullcontext() if locking else locks_off())
        stack.enter_context(meeting_after(point, "meet", patience=0.5 if locking else 20))
        for owner, name in CHECKS:
            stack.enter_context(mock.patch.object(owner, name, then_meet(getattr(owner, name))))
        outcomes = together(*acts)
    failures = [each for each in outcomes if isinstance(each, Exception)]
    assert all(isinstance(each, Refusal) for each in failures), failures
    return len(outcomes) - len(failures)


@pytest.fixture
def unreviewed():
    """The review after each entry takes a row lock, which would hide the control's race."""
    with mock.patch.object(returns.hooks, "bring_up_to_date"):
        yield


@with_and_without_locks
def test_two_returns(company, locking, winners, request):
    held = [guarantee(company, 100), guarantee(company, 100)]
    measures.demand_extra(SYSTEM, company.tenant, Purpose.TRADING, 100_00, "Speculation")
    applications = [return_applied_for(company, each) for each in held]
    request.getfixturevalue("unreviewed")
    acts = [lambda each=each: act(SYSTEM, returns.hand_back, each) for each in applications]
    assert race(locking, *acts) == winners


@with_and_without_locks
@pytest.mark.parametrize("rival", ["return", "call"])
def test_an_order_and_a_rival(company, auction, rival, locking, winners):
    held = guarantee(company, 520_000)
    application = return_applied_for(company, held)
    rivals = {
        "return": lambda: act(SYSTEM, returns.hand_back, application),
        "call": lambda: act(SYSTEM, calls.call_trading, held, 1, Phrase("Loss")),
    }
    with auction("2026-03-12"):
        assert race(locking, lambda: order(company, "buy", 1_000, 500), rivals[rival]) == winners


def test_two_calls(company):
    held = guarantee(company, 100)

    def call():
        with SYSTEM.scope():
            return calls.call_trading(SYSTEM, Guarantee.objects.get(), 60_00, Phrase("Loss"))

    assert race(True, call, call) == 1
    assert queries.balance(held) == 40_00


def test_with_the_locks_off_the_database_stops_the_second_call(company, unreviewed):
    held = guarantee(company, 100)
    sides = {"credit": LedgerAccount.COVER, "debit": LedgerAccount.CALLED}

    def call():
        with ledger.holding(Guarantee(pk=held.pk, organisation=company.tenant)):
            ledger.post(held, "call", 60_00, Phrase("Loss"), **sides)

    with locks_off(), meeting_after(queries, "balance", patience=20):
        outcomes = together(call, call)
    assert {type(each) for each in outcomes} == {type(None), IntegrityError}
    assert queries.balance(held) == 40_00

"""Random runs of every ledger operation, against a model kept in plain integers."""

from collections import Counter
from contextlib import contextmanager
from datetime import timedelta

from django.db import transaction
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    rule,
    run_state_machine_as_test,
)

from apps.core import clock
from apps.core.actors import SYSTEM
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.guarantees import queries, tasks
from apps.guarantees.models import Call, Entry, Guarantee, LedgerAccount, Loan
from apps.guarantees.services import calls, loans, returns, reversals
from tests.conftest import START
from tests.support.cast import act, set_rule
from tests.support.guarantees import borrowed, guarantee, return_applied_for

picks, purposes = st.integers(0, 11), st.sampled_from(["trading", "settlement"])


def pick(rows, index):
    rows = list(rows.order_by("id"))
    return rows[index % len(rows)]


def test_any_run_of_operations_stays_balanced_and_above_zero(company, grid, travel):
    set_rule("risk.controls", "off")
    succeeded = Counter()

    @contextmanager
    def attempt(name):
        before = Entry.objects.count()
        try:
            yield
            succeeded[name] += 1
        except Refusal:
            assert Entry.objects.count() == before

    class Ledger(RuleBasedStateMachine):
        def __init__(self):
            super().__init__()
            travel(START)
            self.savepoint = transaction.savepoint()
            self.paid_out, self.gone = Counter(), set()

        def teardown(self):
            transaction.savepoint_rollback(self.savepoint)

        @initialize(purpose=purposes)
        def begin(self, purpose):
            guarantee(company, 1, last_day=clock.today())
            guarantee(company, 5, purpose)
            self.call(1, 250, keep=False)
            self.object_and_refund(0, 100, upheld=True)
            self.wait(1, swept=True)
            self.lodge(2, 9, purpose)
            self.reverse(0)
            self.give_back(0)

        @rule(yuan=st.integers(1, 5), days=st.integers(0, 12), purpose=purposes)
        def lodge(self, yuan, days, purpose):
            guarantee(company, yuan, purpose, last_day=clock.today() + timedelta(days))

        @rule(index=picks, fen=st.sampled_from([1, 99, 100, 250, 500, 501]), keep=st.booleans())
        def call(self, index, fen, keep):
            held = pick(Guarantee.objects, index)
            with attempt("call"):
                if held.purpose == "trading":
                    calls.call_trading(SYSTEM, held, fen, Phrase("Loss"))
                else:
                    if not held.loans.filter(status="lent").exists():
                        borrowed(grid, held)
                    act(grid, calls.call_settlement, held, fen, Phrase("Arrears"))
                self.paid_out[held.pk] += fen
            if not keep:
                for loan in Loan.objects.filter(status="lent"):
                    loans.take_back(SYSTEM, loan)

        @rule(index=picks, fen=st.sampled_from([1, 99, 100, 250]), upheld=st.booleans())
        def object_and_refund(self, index, fen, upheld):
            call = pick(Call.objects, index)
            with attempt("objection"):
                act(company, calls.object_to, call, "Paid")
                if not upheld:
                    calls.dismiss_objection(SYSTEM, call, "Owed")
            with attempt("finding"):
                calls.find_wrong(SYSTEM, call, fen, "Wrong")
            with attempt("refund"):
                act(grid if call.caller_id else SYSTEM, calls.refund, call)
                self.paid_out[call.guarantee_id] -= call.wrongly_called

        @rule(index=picks)
        def give_back(self, index):
            held = pick(Guarantee.objects, index)
            with attempt("return"):
                returns.hand_back(SYSTEM, return_applied_for(company, held))
                self.gone.add(held.pk)

        @rule(index=picks)
        def reverse(self, index):
            entry = pick(Entry.objects, -1 - index)
            with attempt("reversal"):
                reversals.reverse_entry(SYSTEM, entry, "Mistake")
                if entry.event == "acceptance":
                    self.gone.add(entry.guarantee_id)
                elif entry.event == "return":
                    self.gone.remove(entry.guarantee_id)
                else:
                    sign = -1 if entry.event == "call" else 1
                    self.paid_out[entry.guarantee_id] += sign * entry.amount

        @rule(days=st.integers(1, 8), swept=st.booleans())
        def wait(self, days, swept):
            travel(clock.now() + timedelta(days))
            if swept:
                tasks.expire()

        @invariant()
        def the_books_agree_with_the_model(self):
            expected = Counter()
            for held in Guarantee.objects.prefetch_related("entries"):
                accounts = Counter()
                for entry in sorted(held.entries.all(), key=lambda e: (e.posted_at, e.pk)):
                    accounts[entry.debit] += entry.amount
                    accounts[entry.credit] -= entry.amount
                    assert all(accounts[a] >= 0 for a in LedgerAccount.values if a != "issuer")
                issued = 0 if held.status == "reversed" else held.amount
                assert -accounts.pop("issuer") == sum(accounts.values()) == issued
                assert accounts["called"] == self.paid_out[held.pk]
                if held.pk not in self.gone and clock.today() < held.end:
                    expected[held.purpose] += held.amount - self.paid_out[held.pk]
            for purpose in ("trading", "settlement"):
                assert queries.cover(company.tenant.pk, purpose) == expected[purpose]

    runs = settings(
        max_examples=10,
        stateful_step_count=25,
        suppress_health_check=HealthCheck,
        phases=[Phase.generate],
    )
    run_state_machine_as_test(Ledger, settings=runs)
    assert [name for name in ("call", "refund", "return", "reversal") if not succeeded[name]] == []

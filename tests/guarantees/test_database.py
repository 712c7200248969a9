"""What the database holds by itself, under the application's own role."""

import pytest
from django.db import DatabaseError, IntegrityError, connection, transaction

from apps.core import clock
from apps.core.phrases import Phrase
from apps.guarantees import queries
from apps.guarantees.models import Entry
from tests.support.guarantees import guarantee


def entry(held, credit, debit, amount, **more):
    with transaction.atomic():
        return Entry.objects.create(
            guarantee=held,
            event="call",
            credit=credit,
            debit=debit,
            amount=amount,
            memo=Phrase("Arrears"),
            posted_at=clock.now(),
            **{"organisation_id": held.organisation_id} | more,
        )


@pytest.mark.parametrize(
    "sql",
    [
        "UPDATE guarantees_entry SET amount = 1",
        "UPDATE guarantees_entry SET posted_at = now()",
        "DELETE FROM guarantees_entry",
        "TRUNCATE guarantees_entry CASCADE",
        "UPDATE guarantees_guarantee SET amount = amount * 2",
        "UPDATE guarantees_guarantee SET purpose = 'settlement'",
    ],
)
def test_raw_sql_cannot_change_or_delete_an_entry_or_its_terms(company, sql):
    held = guarantee(company, 100)
    with connection.cursor() as cursor:
        cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")
        with pytest.raises(IntegrityError, match="immutable"), transaction.atomic():
            cursor.execute(sql)
    assert queries.balance(held) == 10_000


@pytest.mark.parametrize(
    ("credit", "debit", "amount", "fault"),
    [
        ("cover", "called", 10_001, "overdraw"),
        ("called", "cover", 1, "overdraw"),
        ("issuer", "cover", 1, "overdraw"),
        ("cover", "cover", 1, "two_sides"),
        ("cover", "nowhere", 1, "two_sides"),
        ("cover", "called", 0, "two_sides"),
        ("called", "cover", -1, "two_sides"),
    ],
)
def test_no_entry_overdraws_an_account_or_lacks_a_side(company, credit, debit, amount, fault):
    held = guarantee(company, 100)
    with pytest.raises(IntegrityError, match=fault):
        entry(held, credit, debit, amount)
    entry(held, "cover", "called", 10_000)
    assert queries.balance(held) == 0


def test_a_reversal_has_to_mirror_its_entry(company):
    held = guarantee(company, 100)
    with pytest.raises(IntegrityError, match="mirror"):
        entry(held, "cover", "issuer", 1, reverses=held.entries.get())


def test_a_company_cannot_write_its_own_ledger(company):
    held = guarantee(company, 100)
    with company.scope(), pytest.raises(DatabaseError, match="row-level security"):
        entry(held, "cover", "released", 1)

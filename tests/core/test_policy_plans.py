"""Row security must not cost a province its indexes. These check plans, not times."""

import json
from datetime import date

import pytest
from django.db import connection

from apps.core.models import Kind
from apps.participants.models import Account, Binding
from tests.support import cast

ACCOUNTS = 400


@pytest.fixture
def small_company(market):
    """It supplies one account, and another company all the rest."""
    user, small, large = cast.participant(), *(cast.participant(Kind.RETAILER) for _ in range(2))
    accounts = Account.objects.bulk_create(
        Account(organisation=user.tenant, **cast.account_details()) for _ in range(ACCOUNTS)
    )
    term = {"user": user.tenant, "start": date(2026, 4, 1), "end": date(2026, 5, 1)}
    Binding.objects.bulk_create(
        Binding(account=account, retailer=(large if n else small).tenant, **term)
        for n, account in enumerate(accounts)
    )
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE participants_account, participants_binding")
        cursor.execute("SET LOCAL enable_seqscan = off")
    return small


def steps(rows):
    def walk(node):
        yield node
        for child in node.get("Plans", ()):
            yield from walk(child)

    return list(walk(json.loads(rows.explain(format="json", analyze=True))[0]["Plan"]))


def bindings_read(rows):
    scans = (step for step in steps(rows) if step.get("Relation Name") == "participants_binding")
    return sum(
        (step["Actual Rows"] + step.get("Rows Removed by Filter", 0)) * step["Actual Loops"]
        for step in scans
    )


def test_the_planner_expects_the_market_to_see_every_row(small_company):
    assert steps(Binding.objects.all())[0]["Plan Rows"] > ACCOUNTS * 0.9


def test_reading_accounts_reads_only_the_readers_bindings(small_company):
    assert bindings_read(Account.objects.all()) == 0
    with small_company.scope():
        assert bindings_read(Account.objects.all()) == 1

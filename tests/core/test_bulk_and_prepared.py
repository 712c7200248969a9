from datetime import date

import pytest
from django.db import ProgrammingError, connection, transaction

from apps.core import bulk, clock
from apps.core.models import Organisation
from apps.core.prepared import prepared
from apps.core.tenancy import _scope
from apps.metering.models import Load
from apps.notices.models import Notice
from apps.participants.models import Account
from tests.support import cast, metering

APRIL = date(2026, 4, 1)
OFTEN = range(12)
"""Enough for PostgreSQL to settle on one plan for all values."""


@prepared
def accounts(owners, *, order="pk"):
    rows = Account.objects.filter(organisation__in=owners).select_related("organisation")
    return rows.order_by(order)


@prepared
def hours_of(account_id, month):
    return Load.objects.filter(account=account_id, month=month).values_list("hours", flat=True)


@pytest.fixture
def users(market):
    made = [cast.participant() for _ in range(3)]
    return {user: cast.account(user) for user in made}


def test_each_call_reads_afresh_with_its_own_values(users, django_assert_num_queries):
    first, second, third = users.values()
    for wanted in ([first], [second], [first, third], []):
        assert accounts([each.organisation_id for each in wanted]) == wanted
    owners = [first.organisation_id, second.organisation_id]
    assert accounts(owners, order="-pk") == [second, first]
    Organisation.objects.filter(pk=owners[0]).update(name="Renamed")
    with django_assert_num_queries(1):
        assert accounts(owners)[0].organisation.name == "Renamed"


def test_fields_convert_their_values(users):
    account, *_ = users.values()
    metering.set_load(account, APRIL, 7)
    assert [hours.sum() for hours in hours_of(account.pk, APRIL)] == [7 * 720]
    assert hours_of(account.pk, date(2026, 5, 1)) == []


def test_a_kept_plan_follows_the_tenant(users):
    owners = [user.tenant.pk for user in users]
    for _ in OFTEN:
        assert len(accounts(owners)) == 3
    with connection.cursor() as cursor:
        cursor.execute("SELECT FROM pg_prepared_statements WHERE statement ~ 'participants_acc'")
        assert cursor.fetchall()
    for user, account in users.items():
        with user.scope():
            assert accounts(owners) == [account]
    with pytest.raises(ProgrammingError, match="no tenant"), transaction.atomic(), _scope(None):
        accounts(owners)


def test_inserted_records_get_their_own_ids_and_exact_values(users):
    owner = next(iter(users)).tenant
    url, now = '/"\\,{}电/', clock.now().replace(microsecond=123456)
    notices = [
        Notice(organisation=owner, text=["x"], url=f"{url}{n}", created_at=now) for n in range(40)
    ]
    bulk.insert(notices)
    stored = Notice.objects.filter(bulk.among("pk", [each.pk for each in notices])).order_by("pk")
    assert list(stored.values_list("pk", "url", "created_at")) == [
        (each.pk, each.url, now) for each in notices
    ]

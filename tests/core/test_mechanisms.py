from contextlib import suppress
from datetime import timedelta
from io import StringIO
from unittest import mock

import psycopg
import pytest
from django.core.management import CommandError, call_command
from django.db import IntegrityError, ProgrammingError, connection, transaction
from kombu.exceptions import OperationalError

from apps.core import audit, clock, locks, sweep, tenancy
from apps.core.actors import SYSTEM
from apps.core.locks import Lock, locked
from apps.core.models import AuditEntry, SweepJob, TrainingClock
from apps.core.numbering import next_number
from apps.core.phrases import Phrase
from apps.participants.models import Account, Registration
from config.runtime.postgres import SUPERUSER
from tests.support import cast, races


def test_a_tenant_sees_only_its_own_rows_even_without_a_filter(market):
    ours, _ = cast.participant(), cast.participant()
    with ours.scope():
        assert [each.organisation for each in Registration.objects.all()] == [ours.tenant]
        with tenancy.market_scope("a test"):
            assert Registration.objects.count() == 2
        assert Registration.objects.count() == 1


def test_a_tenant_cannot_write_anothers_rows(market):
    ours, theirs = cast.participant(), cast.participant()
    with ours.scope(), pytest.raises(ProgrammingError, match="row-level"), transaction.atomic():
        Account.objects.create(organisation=theirs.tenant, **cast.account_details())


def test_the_scope_comes_back_after_a_failed_transaction(market):
    ours, _ = cast.participant(), cast.participant()
    with ours.scope():
        with suppress(ProgrammingError), transaction.atomic(), tenancy.market_scope("a test"):
            connection.cursor().execute("SELECT nonsense")
        assert Registration.objects.count() == 1


@pytest.mark.django_db(transaction=True)
def test_the_scope_holds_on_a_new_connection_and_ends_with_its_block(market):
    ours, _ = cast.participant(), cast.participant()

    def in_a_thread():
        with ours.scope():
            connection.close()
            seen = Registration.objects.count()
        with pytest.raises(ProgrammingError, match="no tenant scope"):
            Registration.objects.count()
        return seen

    assert races.together(in_a_thread) == [1]


@pytest.mark.parametrize("sql", ["UPDATE {} SET subject = ''", "DELETE FROM {}", "TRUNCATE {}"])
def test_the_audit_trail_cannot_be_changed_by_raw_sql(market, sql):
    connection.cursor().execute("SET CONSTRAINTS ALL IMMEDIATE")
    with pytest.raises(IntegrityError, match="immutable"), transaction.atomic():
        connection.cursor().execute(sql.format("core_auditentry"))


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize(
    ("tampering", "broken_at"),
    [
        ("UPDATE core_auditentry SET subject = 'x'", "centre #2"),
        ("DELETE FROM core_auditentry", "centre #3"),
    ],
)
def test_the_check_finds_what_a_superuser_altered(market, postgres, tampering, broken_at):
    call_command("checkaudit", stdout=StringIO())
    with psycopg.connect(postgres.url(SUPERUSER, connection.settings_dict["NAME"])) as superuser:
        superuser.execute("SET session_replication_role = replica")
        superuser.execute(f"{tampering} WHERE chain = 'centre' AND sequence = 2")
    with pytest.raises(CommandError, match=broken_at):
        call_command("checkaudit")


@pytest.mark.django_db(transaction=True)
def test_simultaneous_entries_form_one_chain(market):
    subject = cast.person()
    results = races.together(
        *[lambda: audit.record(SYSTEM, Phrase("yuan"), subject, chain="race")] * 6
    )
    assert results == [None] * 6
    assert AuditEntry.objects.filter(chain="race").count() == 6
    with transaction.atomic():
        assert not list(audit.broken_entries())


def test_locks_must_be_taken_in_order(db):
    with locked(Lock.ORGANISATION, 1), locked(Lock.ACCOUNT, 1), locked(Lock.ORGANISATION, 1):
        for too_late in (locked(Lock.ORGANISATION, 2), locked(Lock.ACCOUNT, 2)):
            with pytest.raises(RuntimeError, match="must be locked before"), too_late:
                pass


def test_a_number_returns_to_its_series_on_rollback(db):
    with transaction.atomic():
        assert next_number("T", 2) == "T01"
        transaction.set_rollback(True)
    assert [next_number("T", 2), next_number("T", 2)] == ["T01", "T02"]


def test_only_a_demo_follows_the_training_clock(market, settings):
    real = clock.now()
    TrainingClock.objects.create(offset=timedelta(days=3))
    assert clock.now() == real
    settings.DEMO = True
    assert clock.now() == real + timedelta(days=3)


@pytest.fixture
def jobs(market):
    """Makes the sweep run only the jobs that a test puts here."""
    sweep.run()
    with mock.patch.dict(sweep._jobs, clear=True):
        yield sweep._jobs


def test_a_failing_job_is_recorded_and_stops_no_other(jobs):
    other = mock.Mock()
    jobs |= {"a": sweep.Job(lambda: 1 / 0, timedelta()), "b": sweep.Job(other, timedelta())}
    assert sweep.run() == ["a"]
    assert other.called
    assert "ZeroDivisionError" in SweepJob.objects.get(name="a").error


def test_a_periodic_job_waits_its_turn_and_catches_up_once(jobs, travel):
    work = mock.Mock()
    jobs["daily"] = sweep.Job(work, timedelta(days=1))
    for moment in ("2026-03-10 10:00", "2026-03-11 09:59", "2026-03-20 10:00"):
        travel(moment)
        sweep.run()
    assert work.call_count == 2


@pytest.mark.django_db(transaction=True)
def test_only_one_process_does_a_job_at_a_time():
    def try_it():
        with locks.exclusively("job") as alone:
            return alone

    with locks.exclusively("job"):
        assert races.together(try_it) == [False]
    assert races.together(try_it) == [True]


def test_a_dead_broker_does_not_fail_the_act(db, django_capture_on_commit_callbacks, caplog):
    task = mock.Mock(**{"delay.side_effect": OperationalError})
    with django_capture_on_commit_callbacks(execute=True):
        sweep.enqueue(task, 1)
    assert "The broker is down" in caplog.text

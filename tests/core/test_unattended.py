"""What keeps the market going with nobody watching: lanes, time limits and fresh connections."""

from datetime import timedelta
from unittest import mock

import psycopg
import pytest
from celery import current_app
from django.db import OperationalError, connection, transaction

from apps.auctions.models import OrderBook
from apps.core import sweep, time_limits
from apps.core.lanes import Lane, Limits
from apps.core.locks import Lock, locked
from apps.core.models import SweepJob
from apps.core.tenancy import public_scope
from apps.retail.models import Package
from config.runtime import processes
from config.runtime.installation import LaunchError
from config.runtime.postgres import SUPERUSER, embedded_postgres
from tests.support import auctions, doors, races

on_real_connections = pytest.mark.django_db(transaction=True)
SEALED, CLEARED = OrderBook.Stage.SEALED, OrderBook.Stage.CLEARED
IMPATIENT = Limits(statement=0, lock=1, idle_in_transaction=0)


def ask(sql):
    with connection.cursor() as cursor:
        cursor.execute(sql)
        return cursor.fetchone()[0]


@pytest.fixture
def superuser(postgres, transactional_db):
    url = postgres.url(SUPERUSER, connection.settings_dict["NAME"])
    with psycopg.connect(url, autocommit=True) as other:
        yield other


def test_the_first_request_after_a_restart_gets_a_new_connection(superuser, monkeypatch):
    backend = ask("SELECT pg_backend_pid()")
    monkeypatch.setattr(connection, "health_check_enabled", True)
    monkeypatch.setattr(connection, "health_check_done", False)
    superuser.execute("SELECT pg_terminate_backend(%s, 5000)", [backend])
    with public_scope():
        assert Package.objects.count() == 0


@pytest.mark.parametrize("lock", [Lock.CONTRACT, Lock.ORGANISATION, Lock.ACCOUNT, Lock.AUDIT])
def test_a_transaction_may_take_any_number_of_locks(db, lock):
    before = ask("SELECT count(*) FROM pg_locks")
    with locked(lock, *range(30_000)):
        pass
    for subject in range(-100, 0):
        with locked(lock, subject):
            pass
    assert ask("SELECT count(*) FROM pg_locks") < before + 10


@on_real_connections
def test_a_row_lock_keeps_out_only_its_own_subject_whether_its_row_is_new_or_old():
    def take(lock, subject):
        def attempt():
            with time_limits.within(IMPATIENT), locked(lock, subject):
                return "taken"

        return attempt

    take(Lock.ACCOUNT, 1)()
    with locked(Lock.ACCOUNT, 1, 2):
        old, new, *others = races.together(
            *(take(Lock.ACCOUNT, subject) for subject in (1, 2, 3)), take(Lock.ORGANISATION, 1)
        )
    assert "lock timeout" in str(old) and "lock timeout" in str(new)
    assert others == ["taken", "taken"]


@on_real_connections
def test_a_task_has_its_lanes_limits_unless_it_lifts_them_and_a_command_has_none(monkeypatch):
    assert ask("SHOW statement_timeout") == "0"
    monkeypatch.setattr(time_limits, "_of_process", time_limits.NONE)
    request = mock.Mock(is_eager=False, delivery_info={"routing_key": "trading"})
    time_limits.impose_on_task(mock.Mock(request=request))
    connection.close()
    try:
        assert (ask("SHOW statement_timeout"), ask("SHOW lock_timeout")) == ("1min", "2s")
        with time_limits.lifted():
            assert ask("SHOW lock_timeout") == "0"
            connection.close()
            assert ask("SHOW lock_timeout") == "0"
        with pytest.raises(Exception, match="by zero"), transaction.atomic(), time_limits.lifted():
            ask("SELECT 1 / 0")
        assert ask("SHOW lock_timeout") == "2s"
    finally:
        connection.close()


@on_real_connections
def test_a_locked_session_holds_up_no_other_call_and_its_orders_are_told_to_retry(market, travel):
    blocked, free = auctions.announce("weekly"), auctions.announce("monthly")
    client = doors.api(auctions.seller())
    client.raise_request_exception = False
    product = blocked.books.earliest("id").product.code
    order = {"product": product, "side": "sell", "price": "400", "mwh": "10"}
    travel(free.call_ends_at)

    def impatiently(act):
        with time_limits.within(IMPATIENT):
            return act()

    with locked(Lock.SESSION, product):
        failed, response = races.together(
            lambda: impatiently(lambda: sweep.run(lane=Lane.TRADING)),
            lambda: impatiently(lambda: client.post("/api/v1/orders/", order)),
        )
    assert failed == ["auctions.run_sessions"]
    assert (response.status_code, response.json()["code"]) == (503, "unavailable")
    assert [each.books.earliest("id").stage for each in (blocked, free)] == [SEALED, CLEARED]
    assert sweep.run(lane=Lane.TRADING) == []
    assert blocked.books.earliest("id").stage == CLEARED


def test_each_job_has_a_name_and_a_lane_that_beat_sweeps():
    schedule = current_app.conf.beat_schedule.values()
    swept = {Lane[entry["args"][0]]: entry["options"]["queue"] for entry in schedule}
    assert [name for name, job in sweep.jobs().items() if not job.label] == []
    assert all(swept[job.lane] == job.lane.queue for job in sweep.jobs().values())


def test_a_daily_job_that_fails_is_tried_again_within_a_minute(market, travel):
    work = mock.Mock(side_effect=[OperationalError("\0"), None])
    with mock.patch.dict(sweep.jobs(), {"daily": sweep.Job(work, timedelta(days=1))}, clear=True):
        for moment, calls in (("10:00", 1), ("10:00:59", 1), ("10:01", 2), ("10:30", 2)):
            travel(f"2026-03-10 {moment}")
            sweep.run()
            assert work.call_count == calls
    assert SweepJob.objects.get().error == ""


def test_a_log_is_rotated_under_its_writer_and_only_so_many_are_kept(tmp_path, monkeypatch):
    monkeypatch.setattr(processes, "LARGEST_LOG_BYTES", 4)
    service = processes.Service("web", [], tmp_path)
    with service.log.open("ab", buffering=0) as writer:
        for number in range(25):
            writer.write(b"%02d" % number)
            service.rotate_log()
    kept = [path.read_text() for path in sorted(tmp_path.iterdir())]
    assert (kept[:3], len(kept)) == (["24", "2223", "2021"], 1 + processes.OLD_LOGS)


def test_a_database_of_another_major_version_is_refused_with_the_way_forward(tmp_path):
    (tmp_path / "PG_VERSION").write_text("16\n")
    with (
        pytest.raises(LaunchError, match=r"PostgreSQL 16 database.*restore"),
        embedded_postgres(tmp_path, tmp_path),
    ):
        pass

"""Runs on real connections: a Celery worker in a process of its own, and racing staff."""

import os
import signal
import subprocess
import tomllib
from contextlib import contextmanager, nullcontext
from datetime import timedelta
from decimal import Decimal
from functools import partial

import psycopg
import pytest
from django.db import IntegrityError, connection

from apps.core import clock, sweep
from apps.core.models import Kind
from apps.core.refusals import Refusal
from apps.core.units import YUAN_PER_MWH
from apps.metering.services import enter_adders
from apps.settlement import queries, tasks
from apps.settlement.models import Run
from apps.settlement.services import review, runs
from config.celery import app
from config.runtime import roles
from config.runtime.broker import embedded_broker
from config.runtime.postgres import SUPERUSER
from tests.settlement import markets
from tests.settlement.description import rows_of
from tests.settlement.markets import APRIL, FROM_THE_BOOKS, statement_of
from tests.settlement.test_scenario import EXPECTED
from tests.support import cast, races, retail, uploads
from tests.support.figures import bill_of
from tests.support.installation import ROOT, clean_environment, wait_for
from tests.support.settlement import drafted, finalised, published

pytestmark = pytest.mark.django_db(transaction=True)
REAL_MONTH = ROOT.parent / "shared" / "data" / "shandong-2026-04"


@pytest.fixture
def worker(postgres, tmp_path, monkeypatch):
    """`with worker() as process` runs one on the test database, with the embedded broker."""
    with embedded_broker(tmp_path) as broker, app.connection_for_write(broker.url) as line:
        monkeypatch.setattr(
            runs.take_step, "delay", lambda *args: runs.take_step.apply_async(args, connection=line)
        )
        environment = clean_environment(
            DJANGO_SETTINGS_MODULE="config.scratch_settings",
            DIANSHI_DATA=str(tmp_path),
            DATABASE_URL=postgres.url("dianshi", connection.settings_dict["NAME"]),
            REDIS_URL=broker.url,
            PYTHONPATH=str(ROOT),
            C_FORCE_ROOT="1",
        )

        @contextmanager
        def running():
            process = subprocess.Popen(roles.worker(), env=environment, start_new_session=True)
            try:
                yield process
            finally:
                os.killpg(process.pid, signal.SIGKILL)
                process.wait()

        yield running


def wait_for_draft(run):
    wait_for(lambda: Run.objects.filter(pk=run.pk, status="draft").exists())
    run.refresh_from_db()


@pytest.mark.skipif(not REAL_MONTH.exists(), reason="the real month's data is not here")
def test_a_real_month_to_the_fen(market, travel, worker):
    case = tomllib.loads((REAL_MONTH / "bills.toml").read_text("utf-8"), parse_float=Decimal)
    markets.quiet()
    staff, grid, user = cast.staff(), cast.participant(Kind.GRID), cast.participant()
    package = retail.package(cast.participant(Kind.RETAILER), type="reference", offset=0)
    accounts = {
        row["account"]: cast.account(user, holder=row["account"]) for row in case["contract"]
    }
    cast.set_rule("retail.cap_uplift", str(case["adders"].pop("uplift")))
    for account in accounts.values():
        # An hour apart, as one person's codes are rationed.
        travel(clock.now() + timedelta(hours=1))
        retail.sealed(user, account, package, APRIL, cap=True)
    travel("2026-05-06 10:00")
    readings = [f"{row['account']},2026-04,{row['monthly_mwh']}" for row in case["contract"]]
    uploads.imported(grid, "meter", REAL_MONTH / "meter.csv", options={"skip_unknown": "on"})
    uploads.imported(grid, "monthly_readings", ["户号,月份,电量(MWh)", *readings])
    uploads.imported(staff, "prices", REAL_MONTH / "prices.csv")
    enter_adders(
        staff, APRIL, **{name: YUAN_PER_MWH.parse(each) for name, each in case["adders"].items()}
    )

    with worker():
        wait_for_draft(run := runs.start(staff, APRIL))
    finalised(run, travel)
    bills = [
        {"account": name, **bill_of(statement_of(run, account).results).to_json()}
        for name, account in accounts.items()
    ]
    assert bills == rows_of(REAL_MONTH / "bills.expected.csv")


def test_a_worker_killed_mid_run_and_tasks_sent_twice_change_nothing(small, worker, postgres):
    database = postgres.url(SUPERUSER, connection.settings_dict["NAME"])
    with (
        psycopg.connect(database) as blocker,
        psycopg.connect(database, autocommit=True) as watcher,
    ):
        # The worker writes a chunk's statements, then waits here to mark the chunk as done.
        watcher.execute(
            "CREATE FUNCTION pause() RETURNS trigger LANGUAGE plpgsql AS"
            " 'BEGIN PERFORM pg_advisory_xact_lock_shared(1); RETURN NEW; END';"
            "CREATE TRIGGER pause BEFORE UPDATE ON settlement_chunk EXECUTE FUNCTION pause()"
        )
        blocker.execute("SELECT pg_advisory_xact_lock(1)")
        try:
            with worker():
                run = runs.start(cast.staff(), APRIL, FROM_THE_BOOKS)
                wait_for(
                    lambda: (
                        watcher.execute(
                            "SELECT FROM pg_locks WHERE NOT granted AND objid = 1"
                        ).rowcount
                    )
                )
        finally:
            blocker.rollback()
            watcher.execute("DROP FUNCTION pause CASCADE")
    run.refresh_from_db()
    assert (run.status, run.statements.count()) == ("running", 0)

    for _ in range(2):
        tasks.resume_runs()
    runs.take_step.delay(run.pk, runs.FREEZE)
    with worker():
        wait_for_draft(run)
    assert markets.figures_of(run, small) == EXPECTED
    assert run.statements.count() == run.snapshots.count() == 9


def start_twice():
    def start(staff):
        with sweep.inline_tasks():
            return cast.act(staff, runs.start, APRIL)

    starters = [partial(start, cast.staff()) for _ in range(2)]
    with races.meeting_after(queries, "settled_run"):
        return races.together(*starters)


def test_two_runs_started_together_are_one(shop, run_due):
    first, second = start_twice()
    assert first == second == Run.objects.get()
    run_due()
    assert sorted(first.statements.values_list("total", flat=True)) == [
        25_920_00,
        25_920_00,
        51_840_00,
    ]


def test_without_the_lock_only_the_database_stops_the_second(shop):
    with races.locks_off():
        results = start_twice()
    assert sum(isinstance(each, Run) for each in results) == 1
    assert any(isinstance(each, IntegrityError | Refusal) for each in results)


@pytest.mark.parametrize("locks", [True, False], ids=["locked", "control"])
def test_confirming_against_objecting_has_one_winner(shop, locks):
    run, user = published(drafted(APRIL)), shop.users[0]
    one, other = (statement_of(run, shop.accounts[0]) for _ in range(2))
    with (
        nullcontext() if locks else races.locks_off(),
        races.meeting_after(review, "_require_open"),
    ):
        results = races.together(
            lambda: cast.act(user, review.confirm, one),
            lambda: cast.act(user, review.object_to, other, "Wrong"),
        )
    assert sum(isinstance(each, Refusal) for each in results) == (1 if locks else 0)

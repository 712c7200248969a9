"""Each process of a running demo is killed in turn, under orders and in the middle of a run."""

import json
import os
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from http.client import HTTPException
from itertools import count
from threading import Event

import psutil
import psycopg

from apps.core.tenancy import MARKET
from tests.support.installation import dianshi, running, wait_for

VICTIMS = ("gunicorn", "worker", "valkey", "postgres")
TICKETS = {
    "retailer_a": {"side": "buy", "price": "400"},
    "generator_a": {"side": "sell", "price": "360", "unit": "DP-1"},
}
OPEN_TRADING = """
from apps.portal.demo.timeline import OPENING, set_clock
set_clock(OPENING.replace(hour=9, minute=45))
"""
START_JUNE = """
from datetime import date
from apps.core.actors import SYSTEM
from apps.settlement.models import Run
from apps.settlement.services import review, runs
with SYSTEM.scope():
    for run in Run.objects.filter(status="draft"):
        review.discard(SYSTEM, run, "Again")
    runs.start(SYSTEM, date(2026, 6, 1))
"""
DRAFTED = """
SELECT s.organisation_id, s.account_id, s.results FROM settlement_statement s
JOIN settlement_run r ON r.id = s.run_id WHERE r.status = 'draft' ORDER BY 1, 2
"""


def kill(demo, victim):
    """With all of its children, and no warning. Returns once the launcher has replaced it."""

    def find():
        for child in psutil.Process(demo.process.pid).children():
            with suppress(psutil.Error):
                if victim in child.name() or victim in child.cmdline():
                    return child
        return None

    doomed = wait_for(find)
    for process in (*doomed.children(recursive=True), doomed):
        with suppress(ProcessLookupError):
            os.kill(process.pid, signal.SIGKILL)
    wait_for(lambda: find() not in (None, doomed))


def shell(demo, code):
    done = dianshi("shell", "--data", demo.folder, "--command", code)
    assert done.returncode == 0, done.stderr


def connect(demo):
    url = json.loads((demo.folder / "running.json").read_text())["DATABASE_URL"]
    return psycopg.connect(url, options=f"-c dianshi.tenant={MARKET}")


def rows(demo, sql):
    with suppress(psycopg.OperationalError), connect(demo) as database:
        return database.execute(sql).fetchall()


@contextmanager
def orders_flowing(demo):
    """Two traders, who repeat an order under its key until they have an answer."""
    acknowledged, enough = {}, Event()

    def send(trader, reference):
        order = {"product": "M202608-D1", "mwh": "10", "reference": reference, **TICKETS[trader]}
        with suppress(OSError, HTTPException):
            status, body = demo.call(trader, "orders/", order, **{"Idempotency-Key": reference})
            assert status == 201 or status >= 500, body
            return status == 201 and body["id"]

    def trade(trader):
        for number in count():
            reference = f"fault {trader} {number}"
            acknowledged[reference] = wait_for(lambda each=reference: send(trader, each))
            if enough.wait(0.3):
                return

    def wait_for_more():
        so_far = len(acknowledged)
        wait_for(lambda: len(acknowledged) > so_far + 3 or any(t.done() for t in traders))

    with ThreadPoolExecutor() as pool:
        traders = [pool.submit(trade, trader) for trader in TICKETS]
        try:
            yield acknowledged, wait_for_more
        finally:
            enough.set()
        for trader in traders:
            trader.result()


def test_nothing_is_lost_or_done_twice_and_everything_resumes(demo_folder):
    with running("demo", demo_folder) as demo:
        shell(demo, OPEN_TRADING + START_JUNE)
        undisturbed = wait_for(lambda: rows(demo, DRAFTED))

        with orders_flowing(demo) as (acknowledged, wait_for_more), connect(demo) as blocker:
            # This holds the second run up in mid-flight, until PostgreSQL itself is killed.
            blocker.execute("LOCK settlement_snapshot IN SHARE MODE")
            shell(demo, START_JUNE)
            wait_for(
                lambda: rows(
                    demo, "SELECT FROM pg_locks WHERE mode = 'RowExclusiveLock' AND NOT granted"
                )
            )
            for victim in VICTIMS:
                wait_for_more()
                assert not rows(demo, DRAFTED)
                kill(demo, victim)
            blocker.close()
            wait_for_more()

        assert wait_for(lambda: rows(demo, DRAFTED)) == undisturbed
        stored = rows(demo, "SELECT reference, id FROM auctions_order WHERE reference ~ '^fault'")
        assert sorted(stored) == sorted(acknowledged.items())
        ((filled, traded),) = rows(
            demo,
            "SELECT (SELECT sum(filled) FROM auctions_order), sum(volume) FROM auctions_trade",
        )
        assert filled == 2 * traded
        wait_for(lambda: demo.call(None, "/healthz")[1]["sweep"] == "ok")
        assert dianshi("checkaudit", "--data", demo_folder).returncode == 0

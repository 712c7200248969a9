"""The steps of docs/failover.md, under orders."""

import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import count
from threading import Event

import psutil
import psycopg

from config.runtime.postgres import SUPERUSER, bundled_programs, embedded_postgres
from tests.support.installation import running, set_demo_clock, wait_for

ORDER = {"product": "M202608-D1", "side": "sell", "price": "400", "mwh": "10", "unit": "DP-1"}


def sql(server, statement):
    with psycopg.connect(server.url(SUPERUSER), autocommit=True) as database:
        cursor = database.execute(statement)
        return cursor.fetchall() if cursor.description else []


def copy_for_standby(primary, original, folder):
    line = [bundled_programs() / "pg_basebackup", "--dbname", primary.url(SUPERUSER)]
    line += ["--pgdata", folder, "--write-recovery-conf", "--checkpoint", "fast", "--no-sync"]
    subprocess.run([*line, "--create-slot", "--slot", "standby"], check=True)
    for path in (folder, *folder.rglob("*")):
        shutil.chown(path, original.stat().st_uid, original.stat().st_gid)
    return folder


def lose(server):
    postmaster = psutil.Process(server.service.process.pid)
    for process in (postmaster, *postmaster.children()):
        with suppress(psutil.NoSuchProcess):
            process.kill()


def keep_ordering(demo, acknowledged, enough):
    """Each order is repeated under its key until it has an answer."""
    for number in count():
        reference = f"failover {number}"

        def send(reference=reference):
            order, key = ORDER | {"reference": reference}, {"Idempotency-Key": reference}
            status, answer = demo.call("generator_a", "orders/", order, **key)
            assert status in (201, 503), answer
            return status == 201 and answer["id"]

        acknowledged[reference] = wait_for(send)
        if enough.wait(0.05):
            return


def test_a_synchronous_standby_takes_over_with_every_acknowledged_order(demo_folder, tmp_path):
    cluster, acknowledged, enough = demo_folder / "postgres", {}, Event()
    with (
        embedded_postgres(cluster, demo_folder / "logs") as primary,
        embedded_postgres(copy_for_standby(primary, cluster, tmp_path / "b"), tmp_path) as standby,
    ):
        sql(primary, "ALTER SYSTEM SET synchronous_standby_names = '*'")
        sql(primary, "SELECT pg_reload_conf()")
        wait_for(lambda: sql(primary, "SELECT sync_state FROM pg_stat_replication") == [("sync",)])
        set_demo_clock(primary, "2026-07-14 09:45")
        hosts = f"host={primary.sockets},{standby.sockets}&target_session_attrs=read-write"
        url = f"postgresql://dianshi@/dianshi?{hosts}"

        with running("demo", demo_folder, DATABASE_URL=url) as demo, ThreadPoolExecutor() as pool:
            trader = pool.submit(keep_ordering, demo, acknowledged, enough)
            try:
                wait_for(lambda: len(acknowledged) > 5 or trader.done())
                # The worst moment: the primary has written what the standby will never get.
                standby.service.stop()
                enough.wait(1)
                assert sql(primary, "SELECT 1 FROM pg_stat_activity WHERE wait_event = 'SyncRep'")
                lose(primary)
                before = len(acknowledged)
                standby.service.start()
                standby.service.wait_until_ready()
                assert sql(standby, "SELECT pg_promote()") == [(True,)]
                wait_for(lambda: len(acknowledged) > before + 5 or trader.done())
            finally:
                enough.set()
            trader.result()
            swept = demo.call(None, "/healthz")[1]["last_sweep"]
            wait_for(lambda: demo.call(None, "/healthz")[1]["last_sweep"] > swept)

        stored = "SELECT reference, id FROM auctions_order WHERE reference ~ '^failover'"
        assert sorted(sql(standby, stored)) == sorted(acknowledged.items())

"""`dianshi worker --lane trading`, as real processes on the test database."""

import psycopg
import pytest
from django.db import connection

from apps.core import tasks
from apps.core.models import SweepJob
from config.celery import app
from config.runtime.broker import embedded_broker
from config.runtime.postgres import SUPERUSER
from config.runtime.processes import Service
from tests.support.installation import DIANSHI, clean_environment, wait_for

WAITING = "SELECT count(*) FROM pg_locks WHERE NOT granted"


@pytest.mark.django_db(transaction=True)
def test_a_busy_worker_has_its_limits_and_outlasts_its_broker(market, postgres, tmp_path):
    name = connection.settings_dict["NAME"]
    with embedded_broker(tmp_path) as broker, psycopg.connect(postgres.url(SUPERUSER, name)) as db:

        def send():
            with app.connection_for_write(broker.url) as line:
                tasks.sweep.apply_async(["TRADING"], queue="trading", connection=line)

        line = [*DIANSHI, "worker", "--lane", "trading", "--data", str(tmp_path)]
        environment = clean_environment(
            DATABASE_URL=postgres.url(database=name), REDIS_URL=broker.url
        )
        worker = Service("worker", line, tmp_path, options={"env": environment})
        # One sweep waits for this table, and the worker holds the next ready, as the broker goes.
        db.execute("LOCK core_sweepjob")
        send(), send()
        worker.start()
        try:
            wait_for(lambda: db.execute(WAITING).fetchone()[0])
            broker.service.stop()
            wait_for(lambda: "lock timeout" in worker.log.read_text())
            db.rollback()
            wait_for(SweepJob.objects.exists)

            SweepJob.objects.all().delete()
            broker.service.start()
            broker.service.wait_until_ready()
            wait_for(lambda: send() or SweepJob.objects.exists(), 45)
        finally:
            process = worker.process
            worker.stop()
    assert process.returncode == 0
    assert [last.name for last in SweepJob.objects.all()] == ["auctions.run_sessions"]

"""A province's retail month on real Celery workers: one process, and then two."""

import subprocess
import tempfile
import time
from pathlib import Path

from config.runtime import roles
from config.runtime.broker import embedded_broker
from config.runtime.postgres import embedded_postgres
from tests.benchmarks import settlement
from tests.benchmarks.meter_file import alone
from tests.support.installation import clean_environment, wait_for


def time_draft(folder, database_url, broker_url, processes):
    environment = clean_environment(
        DJANGO_SETTINGS_MODULE="config.scratch_settings",
        DIANSHI_DATA=str(folder),
        DATABASE_URL=database_url,
        REDIS_URL=broker_url,
        C_FORCE_ROOT="1",
    )
    settlement.connect(folder, database_url, REDIS_URL=broker_url)
    from apps.core.actors import SYSTEM
    from apps.settlement.models import Run
    from apps.settlement.services import review, runs

    def seconds_until(*statuses):
        wait_for(Run.objects.filter(pk=run.pk, status__in=statuses).exists, 600)
        return time.perf_counter() - started

    line = [*roles.worker(), "--concurrency", str(processes), "--loglevel", "INFO"]
    log = folder / f"worker-{processes}.log"
    with log.open("w") as output, SYSTEM.scope():
        worker = subprocess.Popen(line, env=environment, stdout=output, stderr=output)
        try:
            wait_for(lambda: " ready." in log.read_text())
            started, run = time.perf_counter(), runs.start(SYSTEM, settlement.MONTH)
            seconds = seconds_until("running", "draft"), seconds_until("draft")
        finally:
            worker.terminate()
            worker.wait()
        review.discard(SYSTEM, run, "A benchmark")
    return seconds


def main(accounts=60_000):
    with (
        tempfile.TemporaryDirectory() as name,
        embedded_postgres(Path(name, "cluster"), Path(name)) as server,
        embedded_broker(Path(name)) as broker,
    ):
        place = Path(name), server.url()
        alone(settlement.furnish, *place, accounts)
        for processes in (1, 2):
            frozen, drafted = alone(time_draft, *place, broker.url, processes)
            print(f"{processes} worker(s): {drafted:.1f} s to draft, {frozen:.1f} s of it freezing")


if __name__ == "__main__":
    main()

"""A province's retail month on real Celery workers: one process, and then two."""

import subprocess
import time

from config.runtime import roles
from config.runtime.broker import embedded_broker
from tests.benchmarks import province, settlement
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
    province.connect(folder, database_url, REDIS_URL=broker_url)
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
            started, run = time.perf_counter(), runs.start(SYSTEM, province.MONTH)
            seconds = seconds_until("running", "draft"), seconds_until("draft")
        finally:
            worker.terminate()
            worker.wait()
        review.discard(SYSTEM, run, "A benchmark")
    return seconds


def main(accounts=60_000):
    with province.empty_place() as place, embedded_broker(place[0]) as broker:
        alone(province.furnish, *place, accounts)
        baseline = alone(settlement.time_baseline, *place)
        for processes in (1, 2):
            frozen, drafted = alone(time_draft, *place, broker.url, processes)
            print(
                f"{processes} worker(s): {drafted:.1f} s to draft, {frozen:.1f} s of it freezing;"
                f" {drafted / baseline:.1f}× the baseline ({baseline:.2f} s)"
            )


if __name__ == "__main__":
    main()

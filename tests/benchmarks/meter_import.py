"""A province-month from an uploaded CSV to the database, against `polars.read_csv` of the file."""

import argparse
import resource
import sys
import time

from tests.benchmarks.meter_file import (
    TARGET_MEGABYTES,
    TARGET_RATIO,
    alone,
    time_polars,
    write_month,
)
from tests.benchmarks.province import connect, empty_place


def time_import(path, accounts, database_url):
    """Returns the seconds of each step, the peak memory, and the kWh that were stored."""
    connect(path.parent, database_url)
    from django.core.files import File
    from django.core.management import call_command
    from django.db import connection
    from django.db.models import Sum

    from apps.core import sweep
    from apps.core.models import Kind
    from apps.core.tenancy import market_scope
    from apps.imports import services
    from apps.metering.models import Load
    from apps.participants.models import Account
    from apps.rulebook.services import install
    from tests.support import cast

    call_command("migrate", verbosity=0)
    with market_scope("a benchmark"), sweep.inline_tasks() as run_tasks, path.open("rb") as file:
        install()
        grid, user = cast.participant(Kind.GRID), cast.participant().tenant
        details = (cast.account_details(number=f"{n:013}") for n in range(accounts))
        Account.objects.bulk_create(
            (Account(organisation=user, status="active", **each) for each in details), 5000
        )
        connection.cursor().execute("ANALYZE")
        started = time.perf_counter()
        upload = cast.act(grid, services.submit, "meter", File(file))
        run_tasks()
        previewed = time.perf_counter()
        cast.act(grid, services.confirm, upload)
        run_tasks()
        seconds = previewed - started, time.perf_counter() - previewed
        total = Load.objects.aggregate(kwh=Sum("total"))["kwh"]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak // (2**20 if sys.platform == "darwin" else 2**10), total


def main(accounts=60_000):
    with empty_place() as (folder, database_url):
        path = folder / "meter.csv"
        written = alone(write_month, path, accounts, 24)
        baseline = min(alone(time_polars, path) for _ in range(2))
        (preview, apply), megabytes, total = alone(time_import, path, accounts, database_url)
    assert total == written, f"stored {total} kWh of {written}"
    print(
        f"meter import, {accounts:,} accounts: {preview:.1f} s to the preview and {apply:.1f} s to "
        f"apply, {(preview + apply) / baseline:.1f}× polars.read_csv ({baseline:.2f} s; target "
        f"{TARGET_RATIO}×), peak {megabytes} MB (target {TARGET_MEGABYTES})"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--accounts", type=int, default=60_000)
    main(**vars(parser.parse_args()))

"""The staff's day at a province's size: exports against the bare writer, and a bulk review."""

import argparse
import time
from datetime import date
from itertools import count

from tests.benchmarks.meter_file import alone
from tests.benchmarks.province import MONTH, connect, empty_place, furnish
from tests.benchmarks.settlement import timed

EXPORTS = ("participants/account", "settlement/statement")
REVIEWED = 300


def work(folder, database_url, accounts):
    connect(folder, database_url)
    import time_machine
    from django.db import connection
    from django.test.utils import setup_test_environment

    from apps.core import sweep
    from apps.core.tenancy import market_scope
    from apps.doors.models import Outcome
    from apps.doors.spreadsheets import Sheet, workbook
    from apps.participants.models import Account
    from apps.participants.services import assets
    from apps.settlement.services import runs
    from tests.benchmarks import population
    from tests.support import cast
    from tests.support.doors import browser

    setup_test_environment()
    with (
        market_scope("a benchmark"),
        sweep.inline_tasks() as run_tasks,
        time_machine.travel(date(2026, 5, 6)),
    ):
        staff = population.staff()[0]
        runs.start(staff, MONTH)
        run_tasks()
        connection.cursor().execute("ANALYZE")
        client = browser(staff)
        rows = ([f"{row} {column}" for column in range(8)] for row in range(accounts))
        bare = timed(lambda: workbook(Sheet("Bare", range(8), rows)))
        for name in EXPORTS:
            started, cpu = time.perf_counter(), time.process_time()
            assert client.get(f"/admin/{name}/spreadsheet/").status_code == 200
            took, cpu = time.perf_counter() - started, time.process_time() - cpu
            print(f"export of {name}: {took:.1f} s ({cpu:.1f} s of CPU), {took / bare:.1f}× bare")

        cast.serials = count(2 * accounts + 10_000)  # past those of the process that furnished
        user = cast.participant()
        waiting = Account.objects.bulk_create(
            Account(organisation=user.tenant, **cast.account_details()) for _ in range(2 * REVIEWED)
        )
        singly = timed(lambda: [assets.approve(staff, each) for each in waiting[:REVIEWED]])
        picked = " ".join(str(each.pk) for each in waiting[REVIEWED:])
        client.post("/admin/participants/account/bulk/approve/", {"picked": picked})
        took = timed(run_tasks)
        assert Outcome.objects.filter(result="done").count() == REVIEWED
        print(f"bulk review: {REVIEWED / took:.0f} a second, {took / singly:.1f}× the bare service")


def main(accounts=60_000):
    with empty_place() as place:
        alone(furnish, *place, accounts)
        alone(work, *place, accounts)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--accounts", type=int, default=60_000)
    main(**vars(parser.parse_args()))

"""A retail month from the database to draft statements, against the least that could do it:
reading the rows, one dot product, and a `COPY` of the results. Also a statement's PDF and page."""

import argparse
import resource
import sys
import time
from datetime import date
from functools import partial

import numpy as np

from tests.benchmarks.meter_file import alone
from tests.benchmarks.province import HOURS, MONTH, connect, empty_place, furnish

TARGET_RATIO, TARGET_MEGABYTES, PDF_TARGET_RATIO = 10, 1000, 2


def timed(work):
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def time_baseline(folder, database_url):
    connect(folder, database_url)
    from django.db import connection

    from apps.core.bulk import fetch_binary
    from apps.core.tenancy import market_scope

    def bill_everybody():
        ids, hours = zip(
            *fetch_binary("SELECT account_id, hours FROM metering_load", []), strict=True
        )
        use = np.frombuffer(b"".join(hours), "<i4").reshape(-1, HOURS)
        amounts = use @ np.arange(HOURS, dtype=np.int64)
        with connection.cursor() as cursor:
            cursor.execute("DROP TABLE IF EXISTS baseline")
            cursor.execute("CREATE TABLE baseline (id int8 PRIMARY KEY, amount int8)")
            with cursor.copy("COPY baseline FROM STDIN") as copy:
                for row in zip(ids, amounts.tolist(), strict=True):
                    copy.write_row(row)

    with market_scope("a benchmark"):
        return timed(bill_everybody)


def time_run(folder, database_url, accounts):
    """Every step in one process, so more workers can only shorten it."""
    connect(folder, database_url)
    import time_machine

    from apps.core import sweep
    from apps.core.tenancy import market_scope
    from apps.documents.pdf import _engine
    from apps.settlement.presenting import files
    from apps.settlement.services import finalising, review, runs
    from tests.benchmarks import population

    with market_scope("a benchmark"), sweep.inline_tasks() as run_tasks:
        (first, second), seconds = population.staff()[:2], {}
        with time_machine.travel(date(2026, 5, 6)):
            started, cpu = time.perf_counter(), time.process_time()
            run = runs.start(first, MONTH)
            seconds["freeze"] = timed(lambda: runs.take_step(run.pk, runs.FREEZE))
            run_tasks()
            seconds["draft"], seconds["cpu"] = (
                time.perf_counter() - started,
                time.process_time() - cpu,
            )
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
            assert run.statements.filter(status="draft").count() >= accounts + 760
            seconds["publish"] = timed(lambda: review.publish(first, run))
        with time_machine.travel(date(2026, 5, 20)):
            review.sign_off(first, run)
            seconds["approve"] = timed(lambda: finalising.approve(second, run))
        bills = run.statements.exclude(account=None).order_by("pk")[:4]
        seconds["pdf"] = min(timed(partial(files.pdf, each)) for each in bills)
        weasyprint, fonts, style = _engine()
        plain = weasyprint.HTML(string="<p>零售用户按月结算电费，封顶价格保护用户。" * 70)
        write_plain = partial(plain.write_pdf, stylesheets=[style], font_config=fonts)
        seconds["plain_pdf"] = min(timed(write_plain) for _ in bills)
    return seconds, peak // (2**20 if sys.platform == "darwin" else 2**10)


def steps_text(seconds, megabytes):
    return (
        f"one worker: {seconds['draft']:.1f} s to draft ({seconds['freeze']:.1f} s freezing;"
        f" {seconds['cpu']:.1f} s of the worker's CPU), peak {megabytes} MB (target"
        f" {TARGET_MEGABYTES}); {seconds['publish']:.1f} s to publish and"
        f" {seconds['approve']:.1f} s to approve"
    )


def main(accounts=60_000):
    with empty_place() as place:
        alone(furnish, *place, accounts)
        baseline = alone(time_baseline, *place)
        seconds, megabytes = alone(time_run, *place, accounts)
    print(
        f"retail month, {accounts:,} accounts, {steps_text(seconds, megabytes)}\n"
        f"  {seconds['draft'] / baseline:.1f}× the baseline ({baseline:.2f} s;"
        f" target {TARGET_RATIO}×)\n"
        f"statement PDF, warm and signed: {seconds['pdf']:.2f} s,"
        f" {seconds['pdf'] / seconds['plain_pdf']:.1f}× two plain pages"
        f" ({seconds['plain_pdf']:.2f} s; target {PDF_TARGET_RATIO}×)"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--accounts", type=int, default=60_000)
    main(**vars(parser.parse_args()))

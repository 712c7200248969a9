"""A retail month from the database to draft statements, against the least that could do it:
reading the rows, one dot product, and a `COPY` of the results. Also a statement's PDF and page."""

import argparse
import os
import resource
import sys
import tempfile
import time
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np

from config.runtime.postgres import embedded_postgres
from tests.benchmarks.meter_file import alone

MONTH, HOURS = date(2026, 4, 1), 720
TARGET_RATIO, TARGET_MEGABYTES, PDF_TARGET_RATIO = 10, 1000, 2
PRICES = [str(300 + 10 * hour) for hour in range(24)]
PENALTIES = {f"{side}_{key}": "0.1" for side in ("over", "under") for key in ("tolerance", "rate")}
TERMS = [
    {"type": "reference", "offset": "-2"},
    {"type": "fixed", "prices": PRICES},
    {"type": "spot", "base": "hourly", "offset": "20"},
    {"type": "mixed", "prices": PRICES, "base": "hourly", "offset": "20", "fixed_share": "0.7"},
    {
        "type": "fixed",
        "prices": PRICES,
        "deviation": {"method": "total", "per": "month", **PENALTIES},
    },
]


def connect(folder, database_url, **environment):
    os.environ.update(
        DJANGO_SETTINGS_MODULE="config.scratch_settings",
        DATABASE_URL=database_url,
        DIANSHI_DATA=str(folder),
        **environment,
    )
    import django

    django.setup()


def furnish(folder, database_url, accounts):
    """760 companies with five packages each, and a user for each account."""
    connect(folder, database_url)
    from django.core.management import call_command
    from django.db import connection

    from apps.core import clock
    from apps.core.models import Organisation
    from apps.core.phrases import Phrase
    from apps.core.tenancy import market_scope
    from apps.metering import store
    from apps.metering.models import Load
    from apps.participants.models import Account
    from apps.retail.models import ContractMonth, Package, RetailContract
    from apps.rulebook.services import install
    from tests.support import cast, metering, retail

    def organisations(kind, numbers):
        details = {"kind": kind, "status": "active"}
        rows = (Organisation(name=f"{kind} {n}", credit_code=n, **details) for n in numbers)
        return Organisation.objects.bulk_create(rows)

    call_command("migrate", verbosity=0)
    random, now, end = np.random.default_rng(1), clock.now(), MONTH.replace(month=5)
    with market_scope("a benchmark"):
        install()
        for kind in ("real_time", "reference"):
            metering.set_prices(kind, MONTH, random.integers(-80_000, 900_000, HOURS))
        metering.set_adders(MONTH, 8_000)
        published = {"name": "Package", "status": "published", "published_at": now}
        packages = Package.objects.bulk_create(
            Package(
                retailer=company,
                type=terms["type"],
                stored_terms=terms,
                stored_conditions=retail.CONDITIONS,
                **published,
            )
            for company in organisations("retailer", range(760))
            for terms in TERMS
        )
        for first in range(0, accounts, 5000):
            numbers = range(first, min(first + 5000, accounts))
            sites = Account.objects.bulk_create(
                Account(organisation=user, status="active", **cast.account_details())
                for user in organisations("retail_user", numbers)
            )
            contracts, months = [], []
            for n, site in zip(numbers, sites, strict=True):
                package = packages[n % len(packages)]
                shared = {"user": site.organisation, "retailer": package.retailer, "account": site}
                shared |= {
                    "cap": True,
                    "baselines": [300_000] * ("deviation" in package.stored_terms),
                }
                term = {"start": MONTH, "end": end, "runs_until": end, "chosen_at": now}
                contract = RetailContract(
                    number=f"LS{n}", package=package, status="filed", **term, **shared
                )
                contracts.append(contract)
                months.append(ContractMonth(contract=contract, month=MONTH, **shared))
            RetailContract.objects.bulk_create(contracts)
            ContractMonth.objects.bulk_create(months)
            loads = [
                store.Incoming(Load, (s.pk,), MONTH, random.integers(0, 900, HOURS)) for s in sites
            ]
            store.write(loads, Phrase("A benchmark"))
        connection.cursor().execute("VACUUM ANALYZE")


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
    from apps.settlement import files
    from apps.settlement.services import finalising, review, runs
    from tests.support import cast

    with market_scope("a benchmark"), sweep.inline_tasks() as run_tasks:
        first, second, seconds = cast.staff(), cast.staff(), {}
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
            assert run.statements.filter(status="draft").count() == accounts + 760
            seconds["publish"] = timed(lambda: review.publish(first, run))
        with time_machine.travel(date(2026, 5, 20)):
            review.sign_off(first, run)
            seconds["approve"] = timed(lambda: finalising.approve(second, run))
        bills = run.statements.exclude(account=None)[:4]
        seconds["pdf"] = min(timed(partial(files.pdf, each)) for each in bills)
        weasyprint, fonts, style = _engine()
        plain = weasyprint.HTML(string="<p>零售用户按月结算电费，封顶价格保护用户。" * 70)
        write_plain = partial(plain.write_pdf, stylesheets=[style], font_config=fonts)
        seconds["plain_pdf"] = min(timed(write_plain) for _ in bills)
    return seconds, peak // (2**20 if sys.platform == "darwin" else 2**10)


def main(accounts=60_000):
    with (
        tempfile.TemporaryDirectory() as name,
        embedded_postgres(Path(name, "cluster"), Path(name)) as server,
    ):
        place = Path(name), server.url()
        alone(furnish, *place, accounts)
        baseline = alone(time_baseline, *place)
        seconds, megabytes = alone(time_run, *place, accounts)
    print(
        f"retail month, {accounts:,} accounts, one worker: {seconds['draft']:.1f} s to draft"
        f" ({seconds['freeze']:.1f} s freezing; {seconds['cpu']:.1f} s of the worker's CPU),"
        f" {seconds['draft'] / baseline:.1f}× the baseline ({baseline:.2f} s;"
        f" target {TARGET_RATIO}×), peak {megabytes} MB (target {TARGET_MEGABYTES});"
        f" {seconds['publish']:.1f} s to publish and {seconds['approve']:.1f} s to approve\n"
        f"statement PDF, warm and signed: {seconds['pdf']:.2f} s,"
        f" {seconds['pdf'] / seconds['plain_pdf']:.1f}× two plain pages"
        f" ({seconds['plain_pdf']:.2f} s; target {PDF_TARGET_RATIO}×)"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--accounts", type=int, default=60_000)
    main(**vars(parser.parse_args()))

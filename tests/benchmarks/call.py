"""How late a call clears during a province's settlement, a meter import and a gateway outage."""

import argparse
import os
import time
from contextlib import ExitStack
from datetime import date, datetime, timedelta
from itertools import count
from random import Random
from unittest import mock

from config.runtime import roles
from config.runtime.broker import embedded_broker
from config.runtime.processes import Service
from tests.benchmarks import province
from tests.benchmarks.meter_file import alone, write_month
from tests.support.installation import wait_for
from tests.support.moody import gateways

TARGET_SECONDS, CALLS, APART = 5, 8, timedelta(seconds=4.3)
EVE, START = map(datetime.fromisoformat, ("2026-04-30 08:00+08:00", "2026-05-06 09:15+08:00"))


def sealed_books(orders):
    """A session for each call, with its times moved to follow `START` closely."""
    from apps.auctions.models import Order
    from apps.auctions.rules.timetable import Timetable
    from apps.auctions.services import announcing
    from apps.rulebook.queries import working_calendar
    from tests.support import auctions

    traders, random = {"buy": auctions.buyer, "sell": auctions.seller}, Random(1)
    units = [(side, auctions.unit_of(make())) for side, make in traders.items() for _ in range(10)]
    for number in range(1, CALLS + 1):
        later = [START + timedelta(hours=hours) for hours in (1, 2, 3)]
        with mock.patch.object(
            announcing, "_timetable", return_value=Timetable(EVE, START + number * APART, *later)
        ):
            day = working_calendar().add_working_days(START.date(), number)
            book = auctions.announce(day=day).books.get()
        Order.objects.bulk_create(
            Order(
                book=book,
                round="call",
                organisation_id=unit.organisation_id,
                unit=unit,
                side=side,
                price=random.randint(380, 420) * 1000,
                volume=random.randint(1, 9) * book.session.lot,
                placed_at=EVE,
            )
            for side, unit in random.choices(units, k=orders)
        )
        yield book


def time_calls(folder, outside, accounts, orders):
    """For each call: its delay until others could see it, and whether all three loads were on."""
    from django.core.files import File

    from apps.core import clock, sweep
    from apps.core.lanes import Lane
    from apps.core.models import Kind
    from apps.core.phrases import Phrase
    from apps.imports import services as imports
    from apps.imports.models import Upload
    from apps.notices import outbox
    from apps.participants.models import Account
    from apps.portal.demo.timeline import set_clock
    from apps.settlement.models import Run
    from apps.settlement.services import runs
    from tests.benchmarks import population
    from tests.support import cast

    set_clock(EVE)
    path, first = folder / "meter.csv", int(Account.objects.earliest("number").number)
    alone(write_month, path, accounts, 24, date(2026, 3, 1), first)
    cast.serials = count(2000)  # Past the people whom another process furnished.
    books, grid = list(sealed_books(orders)), cast.participant(Kind.GRID)
    outside.mail.mood = outside.sms.mood = "hang"
    for channel, recipient in [("email", "li@test.example"), ("sms", "14000000000")] * 100:
        outbox.send(channel, recipient, Phrase("yuan"), "en")
    with ExitStack() as stack, path.open("rb") as file:
        for name, line in (("worker", roles.workers()), ("beat", roles.beat())):
            service = Service(name, line, folder)
            stack.callback(service.stop)
            service.start()
        wait_for(lambda: sweep.lag(Lane.TRADING) is not None)
        wait_for(lambda: outside.mail.calls and outside.sms.calls)
        upload = cast.act(grid, imports.submit, "meter", File(file), at_once=True)
        set_clock(START)
        run = runs.start(population.staff()[0], province.MONTH)
        settling = Run.objects.filter(pk=run.pk, status__in=Run.WORKING)
        importing = Upload.objects.filter(pk=upload.pk, status__in=Upload.WORKING)
        for book in books:
            while book.cleared_at is None:
                assert clock.now() < START + timedelta(minutes=5), "a call did not clear"
                time.sleep(0.05)
                book.refresh_from_db(fields=["cleared_at"])
            delay = (clock.now() - book.session.call_ends_at).total_seconds()
            assert book.trades.exists()
            yield delay, settling.exists() and importing.exists()
        wait_for(lambda: not (settling.exists() or importing.exists()), 900)
    run.refresh_from_db(), upload.refresh_from_db()
    assert (run.status, upload.status) == ("draft", "applied"), (run.failure, upload.message)


def main(accounts=60_000, orders=10_000):
    with (
        province.empty_place() as place,
        embedded_broker(place[0]) as broker,
        gateways() as outside,
    ):
        alone(province.furnish, *place, accounts)
        # As a demo, for its clock, which all the processes share.
        os.environ.update(outside.environment, DIANSHI_DEMO="1", REDIS_URL=broker.url)
        province.connect(*place)
        from apps.core.tenancy import market_scope

        with market_scope("a benchmark"):
            calls = list(time_calls(place[0], outside, accounts, orders))
    print("each call's delay, s:", *(f"{delay:.1f}" for delay, _ in calls))
    loaded = [delay for delay, under_load in calls if under_load]
    assert loaded, "the settlement or the import was over before the first call"
    print(
        f"{len(loaded)} calls of {orders:,} orders, while {accounts:,} accounts were settled and"
        f" imported and both gateways hung: at most {max(loaded):.1f} s late"
        f" (target {TARGET_SECONDS})"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--accounts", type=int, default=60_000)
    parser.add_argument("--orders", type=int, default=10_000)
    main(**vars(parser.parse_args()))

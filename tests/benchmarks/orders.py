"""Orders over HTTP into one book of a running demo, from 8 clients, against a bare DRF view."""

import html
import json
import re
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from random import Random
from threading import Event

import psycopg

from config.runtime import roles
from tests.benchmarks import bare_order
from tests.support.installation import (
    ROOT,
    Running,
    clean_environment,
    dianshi,
    free_port,
    running,
    wait_for,
)

CLIENTS, SCREENS, POLL_SECONDS = 8, 500, 1.5
TRADERS = {"retailer_a": {"side": "buy"}, "generator_a": {"side": "sell", "unit": "DP-1"}}
OPEN_TRADING = """
from apps.core.actors import SYSTEM
from apps.portal.demo.timeline import OPENING, Stage, set_clock
from tests.support import wholesale
with SYSTEM.scope():
    for trader in ("retailer_a", "generator_a"):
        wholesale.set_caps(Stage().unit(trader))
set_clock(OPENING.replace(hour=9, minute=45))
"""
A_PASS = """
from apps.auctions.models import OrderBook
from apps.auctions.pulse import Pass
from apps.core.actors import SYSTEM
with SYSTEM.scope():
    book = OrderBook.objects.get(session__code="AM20260714", product__code="M202608-D1")
print(Pass(book.session_id, book.pk, 0, "zh-hans").signed())
"""


def measure(server, requests, batch=0):
    """Orders a second, and the 99th percentile of a request in ms. Some of them cross."""
    random = Random(1)

    def ticket(trader):
        price = str(random.randint(374, 384))
        return {"product": "M202608-D1", "price": price, "mwh": "10", **TRADERS[trader]}

    def send(trader):
        started = time.perf_counter()
        if batch:
            body = {"orders": [ticket(trader) for _ in range(batch)], "all_or_none": True}
            status, answer = server.call(trader, "orders/batch/", body)
        else:
            status, answer = server.call(trader, "orders/", ticket(trader))
        assert status in (200, 201), answer
        return time.perf_counter() - started

    with ThreadPoolExecutor(CLIENTS) as pool:
        # Each thread of the server has its own connection to warm.
        list(pool.map(send, [*TRADERS] * (requests // 4)))
        started = time.perf_counter()
        waits = sorted(pool.map(send, [*TRADERS] * (requests // 2)))
    rate = requests * (batch or 1) / (time.perf_counter() - started)
    return rate, waits[len(waits) * 99 // 100] * 1000


@contextmanager
def baseline(demo):
    url = json.loads((demo.folder / "running.json").read_text())["DATABASE_URL"]
    with psycopg.connect(url) as database:
        database.execute(bare_order.TABLES)
    port = free_port()
    line = roles.web("127.0.0.1", port)
    line[line.index("config.wsgi")] = f"{bare_order.__name__}:application()"
    environment = clean_environment(DATABASE_URL=url, PYTHONPATH=str(ROOT))
    process = subprocess.Popen([*line, "--log-level", "error"], env=environment)
    server = Running(process, demo.folder, f"http://127.0.0.1:{port}")

    def answers():
        with suppress(OSError):
            return server.call(None, "orders/")

    try:
        wait_for(answers)
        yield server
    finally:
        process.terminate()
        process.wait()


@contextmanager
def screens_open(demo):
    """Screens that poll as the page does, each 1.5 seconds after its last answer."""
    given = dianshi("shell", "--data", demo.folder, "-v", "0", "--command", A_PASS).stdout.strip()
    closing, polls = Event(), []

    def watch(number):
        closing.wait(number * POLL_SECONDS / SCREENS)
        path = "/trading/pulse/"
        while not closing.is_set():
            status, body = demo.call(None, path, **{"X-Pass": given})
            if status != 204:
                path = html.unescape(re.search(r'hx-get="([^"]+)"', body.decode())[1])
            polls.append(status)
            closing.wait(POLL_SECONDS)

    with ThreadPoolExecutor(SCREENS) as pool:
        screens, started = [pool.submit(watch, n) for n in range(SCREENS)], time.perf_counter()
        try:
            yield
        finally:
            closing.set()
        between = (time.perf_counter() - started) * SCREENS / len(polls)
        print(f"  each screen was refreshed every {between:.1f} s")
        for screen in screens:
            screen.result()


def main():
    with tempfile.TemporaryDirectory() as name, running("demo", Path(name, "demo")) as demo:
        opened = dianshi("shell", "--data", demo.folder, "--command", OPEN_TRADING)
        assert opened.returncode == 0, opened.stderr
        with baseline(demo) as bare:
            bare_rate, _ = measure(bare, 2000)
        print(f"a bare view: {bare_rate:.0f} orders/s")

        def report(label, *load):
            rate, slowest = measure(demo, *load)
            print(f"{label}: {rate:.0f} orders/s, {rate / bare_rate:.2f}×; p99 {slowest:.0f} ms")

        report("single orders", 800)
        with screens_open(demo):
            report(f"with {SCREENS} screens open", 400)
        report("batches of 100", 40, 100)


if __name__ == "__main__":
    main()

"""The soak itself. After each blow, the work in hand must end, and new work of every kind too."""

import time
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from random import Random
from statistics import median
from threading import Event, Timer

from apps.auctions.models import OrderBook
from apps.core import clock
from apps.notices.models import Message
from apps.portal.demo.timeline import OPENING, set_clock
from tests.soak.market import PRODUCT, Market, insist
from tests.soak.victims import blows, strike

RESUMES_WITHIN = 60
MOODS = ("work", "fail", "hang")


def soak(demo, outside, kills, seed):
    random, market, waits = Random(seed), Market(demo, outside), []
    market.settle()
    a_call_clears_after_a_quiet_restart(market, random)
    for number, (way, service) in zip(range(1, kills + 1), blows(random), strict=False):
        keep_the_session_open()
        outside.mail.mood = random.choice(MOODS)
        outside.sms.mood = random.choices(MOODS, [4, 1, 1])[0]
        is_idle = random.random() < 0.25
        line = f"{number}: {way} {service}, {'idle' if is_idle else 'busy'};"
        line += f" mail {outside.mail.mood}s, SMS {outside.sms.mood}s"
        print(line, flush=True)
        waits.append(one_round(market, random, way, service, is_idle))
        print(f"  resumed in {waits[-1]:.0f} s", flush=True)
    let_the_mail_catch_up(outside)
    print(insist(market.check))
    insist(lambda: demo.call(None, "/healthz")[1]["sweep"] == "ok")
    print(
        f"{kills} kills: all resumed in {median(waits):.0f} s (median), at most {max(waits):.0f} s"
    )
    assert max(waits) < RESUMES_WITHIN


def a_call_clears_after_a_quiet_restart(market, random):
    book = OrderBook.objects.filter(session__day=OPENING.date(), product__code=PRODUCT)
    for _ in range(16):  # Gives the web server's threads connections to lose.
        market.demo.call("retailer_a", "orders/")
    strike(market.demo, "restart", "database", random)
    assert insist(book.get).stage == OrderBook.Stage.SEALED
    assert {market.demo.call("retailer_a", "orders/")[0] for _ in range(8)} == {200}
    insist(lambda: set_clock(book.get().session.call_ends_at) or True)
    insist(book.exclude(cleared_at=None).exists)


def keep_the_session_open():
    """However long the soak lasts."""
    start = OPENING.replace(hour=9, minute=45)
    if not start <= insist(clock.now) < start + timedelta(hours=1):
        insist(lambda: set_clock(start) or True)


def one_round(market, random, way, service, is_idle):
    """Returns the seconds from the blow until everything had been done."""
    enough = Event()

    def keep_trading():
        while not enough.wait(0.3):
            market.trade()

    with ThreadPoolExecutor(8) as pool:
        acts = []
        if not is_idle:
            acts.append(pool.submit(market.seal, *market.new_user()))
            acts += map(pool.submit, (keep_trading, market.settle))
        try:
            time.sleep(random.uniform(0, 2))
            struck_at = time.monotonic()
            Timer(random.uniform(0, 3), setattr, [market.outside.sms, "mood", "work"]).start()
            strike(market.demo, way, service, random)
        finally:
            enough.set()
        afresh = (market.trade, market.send_messages, market.upload, market.see_jobs_run)
        for act in [*acts, *map(pool.submit, afresh)]:
            act.result()
    return time.monotonic() - struck_at


def let_the_mail_catch_up(outside):
    """What a gateway turned down is due again in minutes or hours. This spares the wait."""
    outside.mail.mood = outside.sms.mood = "work"
    queued = Message.objects.filter(status="queued")
    insist(lambda: not queued.update(next_attempt_at=clock.now()))

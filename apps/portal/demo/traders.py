"""Background traders, who make a market for a lone visitor. They go through the real services.

They know only what any participant knows: the reference price and the anonymous depth.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from random import Random
from typing import NamedTuple

from apps.auctions.models import Order, OrderBook, TradingSession
from apps.auctions.queries import market
from apps.auctions.queries.sessions import books_taking_orders
from apps.auctions.rules.orders import Side
from apps.auctions.services import ordering, results, running
from apps.auctions.services.announcing import Announcement, announce
from apps.core import clock
from apps.core.actors import SYSTEM
from apps.core.refusals import Refusal
from apps.portal.demo.cast import email_of
from apps.portal.demo.timeline import Stage, set_clock
from apps.rulebook.queries import working_calendar

Kind = TradingSession.Kind
GUIDE_PRICES = {"D1": 378_000, "D2": 452_000, "D3": 384_000, "D4": 268_000, "": 340_000}
MOST_BOOKS = 12
LEFT_TO_THE_VISITOR = timedelta(days=3)
"""How long a closed session waits for someone to publish it."""
_TUESDAY, _THURSDAY = 1, 3


class Trader(NamedTuple):
    key: str
    unit: str = ""


SELLERS = (Trader("generator_b", "TZ-1"), Trader("generator_c", "CX-W"))
BUYERS = (Trader("retailer_b"), Trader("wholesale_user"), Trader("retailer_c"))
Wish = tuple[Trader, ordering.Ticket]


def trade(moves: int = 1, only: Collection[OrderBook] | None = None) -> None:
    """Fill each sealed book once. In open ones, keep up the depth and make `moves` trades."""
    open_books = books_taking_orders().exclude(session__kind=Kind.ANNUAL)
    if only is not None:
        open_books = open_books.filter(pk__in=[book.pk for book in only])
    now = clock.now()
    wishes: list[Wish] = []
    random = Random(f"{now:%F %R} {now.second // 5}")
    for session in dict.fromkeys(book.session for book in open_books):
        running.advance(session)
        chosen = list(open_books.filter(session=session)[:MOST_BOOKS])
        for book in chosen:
            wishes += _depth(book, random) if book.is_unsealed else _sealed(book, random)
        if chosen[0].is_unsealed:
            # The first product is the one that a visitor opens, so it is the busiest.
            for book in random.choices(chosen, [len(chosen), *[1] * (len(chosen) - 1)], k=moves):
                wishes += _strike(book, random)
    _send(wishes)


def _sealed(book: OrderBook, random: Random) -> Iterator[Wish]:
    emails = [email_of(trader.key) for trader in SELLERS]
    if Order.objects.filter(book=book, person__email__in=emails).exists():
        return
    aways = (-12, -6, -2, 3, 7, 12, 18)
    for side in Side:
        # Where only the last order counts, the keenest go last.
        for away in reversed(aways) if book.session.one_order else aways:
            yield _wish(book, side, away + random.randint(-1, 1), random.randint(1, 4), random)


def _depth(book: OrderBook, random: Random) -> Iterator[Wish]:
    for side in Side:
        for _ in range(market.DEPTH_LEVELS - len(market.depth(book, side))):
            yield _wish(book, side, random.randint(2, 20), random.randint(1, 6), random)


def _strike(book: OrderBook, random: Random) -> Iterator[Wish]:
    """One trader offers a lot, and another takes the best on that side: perhaps a visitor's."""
    side, facing = random.sample(list(Side), 2)
    yield _wish(book, facing, random.randint(1, 8), 1, random)
    yield _wish(book, side, -15, 1, random)


def _wish(book: OrderBook, side: Side, away: int, lots: int, random: Random) -> Wish:
    """`away` is how much worse than the reference price it is, in thousandths."""
    session, sign = book.session, 1 if side is Side.SELL else -1
    wanted = book.reference_price * (1000 + sign * away) // 1000
    price = min(max(wanted - wanted % session.tick, book.price_floor), book.price_ceiling)
    crowd: Sequence[Trader] = SELLERS if side is Side.SELL else BUYERS
    if book.product.is_base:
        crowd = SELLERS[:1] if side is Side.SELL else SELLERS[1:]
    trader = random.choice(crowd)
    return trader, ordering.Ticket(book.product.code, side, price, lots * session.lot, trader.unit)


def _send(wishes: Sequence[Wish]) -> None:
    """A trader who is out of quota, or suspended, is refused like anybody else."""
    batches = defaultdict(list)
    for trader, ticket in wishes:
        batches[trader.key].append(ticket)
    for key, tickets in batches.items():
        with suppress(Refusal):
            ordering.place_orders(Stage().actor(key), tickets)


def announce_for(day: date) -> None:
    """An auction on each working day, and listings on Tuesdays, as far as the rules allow."""
    is_monthly = day.weekday() in (_TUESDAY, _THURSDAY)
    kinds = [Kind.MONTHLY if is_monthly else Kind.WEEKLY]
    kinds += [Kind.LISTING] if day.weekday() == _TUESDAY else []
    known = set(TradingSession.objects.filter(day=day).values_list("kind", flat=True))
    for kind in [kind for kind in kinds if kind not in known]:
        with suppress(Refusal):
            announce(SYSTEM, Announcement(kind, day, terms=3, guide_prices=GUIDE_PRICES))


def keep_the_market_going() -> None:
    today = clock.today()
    overdue = TradingSession.objects.filter(status="checking", day__lt=today - LEFT_TO_THE_VISITOR)
    for session in overdue.filter(subject="").order_by("day"):
        results.publish(SYSTEM, session)
    with suppress(Refusal):
        announce_for(working_calendar().add_working_days(today, 1))


def stop_on_the_way(moment: datetime) -> None:
    """Before the clock jumps: give that day a session, and each call on the way its orders."""
    announce_for(moment.date())
    passed = TradingSession.objects.filter(
        status="announced", call_ends_at__gt=clock.now(), opens_at__lte=moment
    )
    for opens_at in sorted(
        set(passed.exclude(kind=Kind.LISTING).values_list("opens_at", flat=True))
    ):
        set_clock(max(opens_at, clock.now()))
        trade()

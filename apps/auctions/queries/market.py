"""The anonymous market, as every participant sees it. A sealed book shows nothing at all."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any, NamedTuple

from django.db.models import Count, F, Q, QuerySet, Sum

from apps.auctions.models import Order, OrderBook, Phase, Round, Trade, TradingSession
from apps.auctions.rules.call import Step, curve_of
from apps.auctions.rules.orders import Side
from apps.core import clock
from apps.core.tenancy import market_scope
from apps.core.units import Kwh, Price

DEPTH_LEVELS = 5
ANONYMOUS = "the market is shown without its owners"


class Level(NamedTuple):
    price: Price
    volume: Kwh


class Print(NamedTuple):
    """A trade on the tape."""

    at: datetime
    round: str
    price: Price
    volume: Kwh


def depth(book: OrderBook, side: Side, levels: int = DEPTH_LEVELS) -> list[Level]:
    """Best price first (SD-SPOT 4.3.2)."""
    if not book.is_unsealed:
        return []
    rows = (
        book.orders.filter(status=Order.Status.LIVE, side=side)
        .values_list("price")
        .annotate(open=Sum(F("volume") - F("filled")))
        .order_by("-price" if side is Side.BUY else "price")
    )
    with market_scope(ANONYMOUS):
        return [Level(price, int(left)) for price, left in rows[:levels]]


def tape(book: OrderBook, count: int) -> list[Print]:
    """Latest first. The call is one line for each price, so that it shows no single order."""
    if not book.is_unsealed:
        return []
    trades = Trade.objects.filter(book=book, void_reason="")
    continuous = trades.filter(round=Round.CONTINUOUS).order_by("-id")
    call = trades.filter(round=Round.CALL).values_list("at", "round", "price").order_by("price")
    with market_scope(ANONYMOUS):
        rows = list(continuous.values_list("at", "round", "price", "volume")[:count])
        if len(rows) < count:
            rows += call.annotate(total=Sum("volume"))[: count - len(rows)]
    return [Print(at, round_, price, int(volume)) for at, round_, price, volume in rows]


def call_orders(book: OrderBook) -> QuerySet[Order]:
    """The orders that stood when the call cleared, earliest first."""
    return book.orders.filter(round=Round.CALL).exclude(cancelled_in=Round.CALL).order_by("id")


def call_curves(book: OrderBook) -> dict[Side, list[Step]]:
    if not (book.is_unsealed and book.cleared_at):
        return {side: [] for side in Side}
    with market_scope(ANONYMOUS):
        orders = [order.as_rule(order.volume) for order in call_orders(book)]
    return {side: curve_of(orders, side) for side in Side}


def activity_in(session_id: int) -> dict[int, Any]:
    """For each organisation, figures that change whenever one of its orders does."""
    rows = (
        Order.objects.filter(book__session=session_id)
        .values_list("organisation")
        .annotate(Count("id"), Sum("filled"), live=Count("id", filter=Q(status="live")))
    )
    return {organisation: figures for organisation, *figures in rows}


@dataclass(frozen=True)
class Market:
    """A session at one moment."""

    session: TradingSession
    books: list[OrderBook]
    now: datetime

    @classmethod
    def of(cls, session_id: int) -> "Market":
        session = TradingSession.objects.get(pk=session_id)
        books = list(session.books.select_related("product").order_by("id"))
        return cls(session, books, clock.now())

    @cached_property
    def phase(self) -> Phase:
        return self.session.phase_at(self.now)

    @property
    def tone(self) -> str:
        return self.session.tone_of(self.phase)

    @property
    def steps(self) -> list[dict[str, Any]]:
        listing = self.session.is_listing
        return [
            {
                "label": (Phase.LISTING if listing else Phase(window)).label,
                "start": start,
                "end": end,
                "state": "done" if end <= self.now else "now" if start <= self.now else "",
            }
            for window, start, end in self.session.timetable.spans()
        ]

    @property
    def window_ends_at(self) -> datetime | None:
        if self.session.status != TradingSession.Status.ANNOUNCED:
            return None
        return next((end for end in self.session.timetable.ends.values() if end > self.now), None)

    @property
    def seconds_left(self) -> int | None:
        end = self.window_ends_at
        return None if end is None else int((end - self.now).total_seconds())

    @property
    def time_left(self) -> str:
        return str(timedelta(seconds=self.seconds_left or 0)).zfill(8)

    def book(self, book_id: int) -> OrderBook:
        return next(book for book in self.books if book.pk == book_id)

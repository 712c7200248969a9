"""A stored book and the matching rules. Callers hold the book's lock, in the market scope."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from django.db.models import QuerySet

from apps.auctions.models import Order, OrderBook, Round, Trade
from apps.auctions.queries.market import call_orders
from apps.auctions.rules import orders as rules
from apps.auctions.rules.call import clear_call
from apps.core import bulk
from apps.core.phrases import Phrase
from apps.core.prepared import prepared, run_planned
from apps.core.units import Kwh, Price
from apps.notices.services import notify_each

Stage = OrderBook.Stage
FIRST_PAGE = 20

_FILL = """
    UPDATE auctions_order AS o SET
        filled = o.filled + f.volume,
        filled_value = o.filled_value + f.value,
        status = CASE WHEN o.filled + f.volume = o.volume THEN 'filled' ELSE o.status END,
        ended_at = CASE WHEN o.filled + f.volume = o.volume THEN %s ELSE o.ended_at END
    FROM unnest(%s::bigint[], %s::bigint[], %s::bigint[]) AS f (id, volume, value)
    WHERE o.id = f.id
    RETURNING o.id, o.organisation_id, o.status, o.ended_at, o.filled, o.filled_value
"""
_PROGRESS = (
    *("stage", "version", "cleared_at", "call_price", "call_volume"),
    *("previous_price", "last_price", "traded", "traded_value"),
)
_SAVE = f"""
    UPDATE auctions_orderbook SET {", ".join(f"{column} = %s" for column in _PROGRESS)}
    WHERE id = %s RETURNING id
"""


class Fill(NamedTuple):
    """An order after its trades."""

    organisation_id: int
    status: str
    ended_at: datetime | None
    filled: Kwh
    filled_value: int


def catch_up(book: OrderBook, now: datetime) -> None:
    """Clear the call and make it known, if it is time. Whoever comes first does it, once."""
    session = book.session
    if session.is_suspended and book.stage == Stage.SEALED:
        return
    if book.stage == Stage.SEALED and now >= session.call_ends_at:
        _clear(book, now)
    if book.stage == Stage.CLEARED and now >= session.results_at:
        _unseal(book, now)


def _clear(book: OrderBook, now: datetime) -> None:
    mechanism = book.mechanism
    result = clear_call((order.as_rule(order.volume) for order in call_orders(book)), mechanism)
    write_trades(book, result.trades, Round.CALL, now)
    book.call_price, book.call_volume = result.price, result.volume
    book.previous_price = result.opening_price(mechanism)
    book.stage, book.cleared_at = Stage.CLEARED, now
    save(book)


def _unseal(book: OrderBook, now: datetime) -> None:
    filled = fill(book, trades_of(book), now)
    book.stage, book.last_price = Stage.TRADING, book.call_price
    save(book)
    if filled:
        session = book.session
        notify_each(
            {order.organisation_id for order in filled.values()},
            Phrase("You have traded in the call of %(code)s.", code=session.code),
            book.get_absolute_url(),
            key=f"call:{session.pk}",
        )


def trades_of(book: OrderBook) -> list[rules.Trade]:
    rows = book.trades.order_by("id").values_list("buy", "sell", "volume", "price")
    return [rules.Trade(*row) for row in rows]


def within_reach(book: OrderBook, side: str, limit: Price, volume: Kwh) -> Iterator[rules.Order]:
    """The resting orders that `volume` on `side` could meet at up to `limit`, best first."""
    facing = rules.Side.SELL if side == rules.Side.BUY else rules.Side.BUY
    start, end = 0, FIRST_PAGE
    while True:
        page = _resting(book.pk, limit, side=facing, start=start, end=end)
        for pk, unit, price, asked, filled in page:
            yield rules.Order(pk, unit, facing, price, asked - filled)
            volume -= asked - filled
            if volume <= 0:
                return
        if len(page) < end - start:
            return
        start, end = end, end * 10


@prepared
def _resting(
    book_id: int, limit: Price, *, side: str, start: int, end: int
) -> QuerySet[Order, Any]:
    live = Order.objects.filter(book=book_id, side=side, status=Order.Status.LIVE)
    if side == rules.Side.SELL:
        rows = live.filter(price__lte=limit).order_by("price", "id")
    else:
        rows = live.filter(price__gte=limit).order_by("-price", "id")
    return rows.values_list("id", "unit", "price", "volume", "filled")[start:end]


def write_trades(
    book: OrderBook, trades: Iterable[rules.Trade], round_: str, now: datetime
) -> None:
    rows = [
        Trade(book=book, round=round_, buy_id=buy, sell_id=sell, volume=volume, price=price, at=now)
        for buy, sell, volume, price in trades
    ]
    bulk.insert(rows)


def fill(book: OrderBook, trades: Sequence[rules.Trade], now: datetime) -> dict[int, Fill]:
    """Add trades to their orders, which are returned, and to the book, which is not yet saved."""
    volumes: Counter[rules.Key] = Counter()
    values: Counter[rules.Key] = Counter()
    for buy, sell, volume, price in trades:
        for order in (buy, sell):
            volumes[order] += volume
            values[order] += volume * price
        book.traded += volume
        book.traded_value += volume * price
    if not trades:
        return {}
    columns = map(bulk.whole_numbers, (volumes, volumes.values(), values.values()))
    return {pk: Fill(*rest) for pk, *rest in run_planned(_FILL, [now, *columns])}


def save(book: OrderBook) -> None:
    book.version += 1
    run_planned(_SAVE, [*(getattr(book, column) for column in _PROGRESS), book.pk])


def take_back(trade: Trade) -> None:
    """Leave a voided trade out of its book's totals."""
    book = trade.book
    book.refresh_from_db()
    book.traded -= trade.volume
    book.traded_value -= trade.volume * trade.price
    standing = book.trades.filter(void_reason="").order_by("id")
    book.last_price = standing.values_list("price", flat=True).last()
    save(book)

"""A session's order log, for replaying and for its fingerprint. It needs the market scope."""

import hashlib

from apps.auctions.models import Order, OrderBook, Taking, Trade, TradingSession
from apps.auctions.rules import orders as rules
from apps.auctions.rules.orders import Phase
from apps.auctions.rules.replay import Cancel, LogEntry


def log_of(book: OrderBook) -> list[LogEntry]:
    """Orders and cancellations as they came."""
    events: list[tuple[int, Phase, rules.Order | Cancel]] = []
    orders = list(book.orders.order_by("id"))
    events += [(order.pk, Phase(order.round), order.as_rule(order.volume)) for order in orders]
    events += [
        (order.cancelled_after, Phase(order.cancelled_in), Cancel(order.pk, order.unit_id))
        for order in orders
        if order.cancelled_after is not None
    ]
    # The sort is stable, so a cancellation follows the order that was the latest at the time.
    events.sort(key=lambda event: (event[1] is Phase.CONTINUOUS, event[0]))
    return [(phase, entry) for _, phase, entry in events]


def fingerprint(session: TradingSession) -> str:
    """SHA-256 over all that was entered and traded. It stays the same once the session closes."""
    terms = "id", "side", "price", "volume", "placed_at", "status", "filled"
    result = "id", "volume", "price", "at"
    tables = (
        Order.objects.filter(book__session=session).values_list(
            *terms, "book", "unit", "person", "round", "cancelled_in", "cancelled_after"
        ),
        Trade.objects.filter(book__session=session).values_list(*result, "buy", "sell"),
        session.listings.values_list(*terms, "start", "end", "weights", "lister__unit"),
        Taking.objects.filter(listing__session=session).values_list(*result, "listing", "unit"),
    )
    digest = hashlib.sha256()
    for table in tables:
        for row in table.order_by("id"):
            digest.update("|".join(map(str, row)).encode() + b"\n")
    return digest.hexdigest()

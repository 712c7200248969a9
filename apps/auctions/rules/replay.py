"""A whole session worked out again from its order log."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple, TypeAlias

from apps.auctions.rules.book import Book
from apps.auctions.rules.call import CallResult
from apps.auctions.rules.mechanisms import Mechanism
from apps.auctions.rules.orders import Key, Order, OrderLimits, Phase, Trade
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import Fen, Kwh, to_fen


class Cancel(NamedTuple):
    id: Key
    """Of the order to withdraw."""
    unit: Key


LogEntry: TypeAlias = tuple[Phase, Order | Cancel]


class Status(StrEnum):
    FILLED = "filled"
    LAPSED = "lapsed"
    """Something was left at the close."""
    CANCELLED = "cancelled"
    REJECTED = "rejected"


class Outcome(NamedTuple):
    order: Key
    status: Status
    filled: Kwh
    amount: Fen
    """Rounded once for the order, so the two sides' totals can differ by rounding."""


@dataclass(frozen=True)
class Replay:
    call: CallResult
    continuous_trades: tuple[Trade, ...]
    statuses: dict[Key, Status]
    """In order of entry."""

    @property
    def trades(self) -> tuple[Trade, ...]:
        return self.call.trades + self.continuous_trades

    def outcomes(self) -> Iterator[Outcome]:
        filled: Counter[Key] = Counter()
        value: Counter[Key] = Counter()
        for buy, sell, volume, price in self.trades:
            for order in buy, sell:
                filled[order] += volume
                value[order] += volume * price
        for order, status in self.statuses.items():
            yield Outcome(order, status, filled[order], to_fen(value[order]))


def replay(log: Iterable[LogEntry], limits: OrderLimits, mechanism: Mechanism) -> Replay:
    book = Book(limits, mechanism)
    call: CallResult | None = None
    trades: list[Trade] = []
    statuses: dict[Key, Status] = {}
    for phase, entry in log:
        if phase != book.phase:
            if call:
                raise Refusal(
                    Phrase(
                        "A call row (order %(order)s) comes after a continuous one.", order=entry.id
                    ),
                    code="call_after_continuous",
                )
            call = book.close_call()
        if isinstance(entry, Cancel):
            if book.cancel(entry.id, entry.unit):
                statuses[entry.id] = Status.CANCELLED
            continue
        if entry.id in statuses:
            raise Refusal(
                Phrase("The order id %(order)s is repeated.", order=entry.id), code="repeated_order"
            )
        try:
            trades += book.place(entry)
            statuses[entry.id] = Status.FILLED  # Unless it is cancelled, or live at the close.
        except Refusal:
            statuses[entry.id] = Status.REJECTED
    call = call or book.close_call()
    return Replay(call, tuple(trades), statuses | dict.fromkeys(book.live, Status.LAPSED))

"""Order entry. A batch is one transaction, and costs the queries of one order for each product.

The order log is the record of who entered what. Nothing goes to the audit trail here, since staff
can read that while the call is sealed; the close puts the log's fingerprint there.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime

from django.db import transaction
from django.db.models import QuerySet

from apps.auctions import hooks
from apps.auctions.models import Order, OrderBook, TradingSession
from apps.auctions.queries.sessions import directions
from apps.auctions.rules import orders as rules
from apps.auctions.rules.book import Book
from apps.auctions.services import cancelling, gate, matching
from apps.contracts.ledger import Claim
from apps.contracts.models import Product
from apps.contracts.services import quota
from apps.core import audit, bulk, clock
from apps.core.actors import WHOLESALE_KINDS, Actor
from apps.core.models import Organisation, StaffRole
from apps.core.phrases import Phrase
from apps.core.prepared import prepared
from apps.core.refusals import Refusal
from apps.core.units import MWH, Kwh, Price
from apps.notices.services import notify
from apps.participants.models import Review, TradingUnit

LARGEST_BATCH = 1000
Outcome = Order | Refusal


@dataclass(frozen=True)
class Ticket:
    """An order as it is asked for. `product` and `unit` are codes."""

    product: str
    side: str
    price: Price
    volume: Kwh
    unit: str = ""
    """An organisation with one unit need not name it."""
    reference: str = ""
    session_id: int | None = None
    """If given, the order is for that session alone: an old page cannot trade in a new one."""


class BatchRefused(Refusal):
    """One order of an all-or-none batch was refused. `position` counts from 0."""

    def __init__(self, position: int, cause: Refusal) -> None:
        reason = Phrase(
            "No order was placed. Order %(number)s was refused: %(reason)s",
            number=position + 1,
            reason=cause.reason,
        )
        super().__init__(reason, code=cause.code, article=cause.article, field=cause.field)
        self.position, self.cause = position, cause


def place_order(actor: Actor, ticket: Ticket) -> Order:
    return _single(place_orders(actor, [ticket]))


def place_orders(
    actor: Actor, tickets: Sequence[Ticket], *, all_or_none: bool = False
) -> list[Outcome]:
    """Each ticket's order or refusal, as if they had been sent one by one with nothing between."""
    organisation = actor.require(*WHOLESALE_KINDS)
    _require_batch_size(tickets)
    return _place(actor, organisation, tickets, all_or_none=all_or_none)


def check_ahead(actor: Actor, session: TradingSession, tickets: Sequence[Ticket]) -> None:
    """What can be known before the phase opens: products, units, lots, prices and quotas."""
    organisation = actor.require(*WHOLESALE_KINDS)
    _require_batch_size(tickets)
    books = {book.product.code: book for book in session.books.select_related("product")}
    units = _units_of(organisation.pk)
    unsaved = quota.Desk(organisation, session.day)
    for position, ticket in enumerate(tickets):
        try:
            if (book := books.get(ticket.product)) is None:
                raise _not_traded(ticket)
            book.limits.check(ticket.price, ticket.volume, rules.Phase.CALL)
            claim = Claim.on_product(book.product, ticket.side)
            unsaved.reserve(unit_named(units, ticket.unit), claim, ticket.volume)
        except Refusal as refusal:
            raise BatchRefused(position, refusal) from refusal


def _require_batch_size(tickets: Sequence[Ticket]) -> None:
    if not 0 < len(tickets) <= LARGEST_BATCH:
        reason = Phrase("A batch has from 1 to %(most)s orders.", most=LARGEST_BATCH)
        raise Refusal(reason, code="batch_size")


def place_disposal(
    actor: Actor, unit: TradingUnit, product: Product, side: str, price: Price, volume: Kwh
) -> Order:
    """Close a position for its holder, whatever its suspension and quotas (SD-SPOT 10.3.2)."""
    actor.require_staff(StaffRole.RISK)
    ticket = Ticket(product.code, side, price, volume, unit.code)
    with gate.books_locked([product.code]):
        order = _single(_place(actor, unit.organisation, [ticket], disposal=True))
        text = Phrase(
            "The centre has entered a disposal order for %(volume)s of %(product)s in your name.",
            volume=MWH.phrase(volume),
            product=product,
        )
        notify(unit.organisation_id, text, order.book.get_absolute_url(), sms=True)
        action = Phrase("Entered a disposal order")
        audit.record(actor, action, order, organisation_id=unit.organisation_id)
    return order


@prepared
def _units_of(organisation_id: int) -> QuerySet[TradingUnit]:
    return TradingUnit.objects.filter(organisation=organisation_id, status=Review.ACTIVE)


@prepared
def _books_on(day: date, midnight: datetime, product_codes: list[str]) -> QuerySet[OrderBook]:
    """A round's session may have opened on an earlier day."""
    books = OrderBook.objects.filter(
        session__day__lte=day, session__closes_at__gt=midnight, product__code__in=product_codes
    )
    books = books.exclude(session__status=TradingSession.Status.CALLED_OFF)
    return books.select_related("session", "product").defer("product__curve")


def _single(outcomes: list[Outcome]) -> Order:
    (outcome,) = outcomes
    if isinstance(outcome, Refusal):
        raise outcome
    return outcome


def _place(
    actor: Actor,
    organisation: Organisation,
    tickets: Sequence[Ticket],
    *,
    all_or_none: bool = False,
    disposal: bool = False,
    replacing: bool = False,
) -> list[Outcome]:
    by_product = defaultdict(list)
    for ticket in tickets:
        by_product[ticket.product].append(ticket)
    units = _units_of(organisation.pk)
    outcomes: list[Outcome] = []
    with gate.books_locked(by_product):
        # Read under the lock, so that times rise with the order of entry.
        now = clock.now()
        entries = {
            book.product.code: _Entry(book, units, by_product[book.product.code], now)
            for book in _books_on(now.date(), clock.at(now.date()), list(by_product))
        }
        if not replacing and any(entry.book.session.one_order for entry in entries.values()):
            return _replace_each(actor, organisation, tickets, entries, all_or_none=all_or_none)
        with quota.desk(organisation, now.date()) as desk:
            for position, ticket in enumerate(tickets):
                try:
                    entry = _entry_for(ticket, entries)
                    order = _order(actor, ticket, unit_named(units, ticket.unit), disposal)
                    outcomes.append(entry.place(order, desk))
                except Refusal as refusal:
                    refusal.field = "mwh" if refusal.field == "volume" else refusal.field
                    if all_or_none:
                        raise BatchRefused(position, refusal) from refusal
                    outcomes.append(refusal)
        for entry in entries.values():
            entry.save()
    return outcomes


def _replace_each(
    actor: Actor,
    organisation: Organisation,
    tickets: Sequence[Ticket],
    entries: dict[str, "_Entry"],
    *,
    all_or_none: bool,
) -> list[Outcome]:
    """A unit's last valid order counts, so a refused one leaves the earlier (SD-NONSPOT 82)."""
    outcomes: list[Outcome] = []
    units = _units_of(organisation.pk)
    for position, ticket in enumerate(tickets):
        try:
            with transaction.atomic():
                book = _entry_for(ticket, entries).book
                if book.session.one_order:
                    cancelling.make_way(book, unit_named(units, ticket.unit))
                outcomes.append(_single(_place(actor, organisation, [ticket], replacing=True)))
        except Refusal as refusal:
            if all_or_none:
                raise BatchRefused(position, refusal) from refusal
            outcomes.append(refusal)
    return outcomes


def _entry_for(ticket: Ticket, entries: dict[str, "_Entry"]) -> "_Entry":
    entry = entries.get(ticket.product)
    if entry and ticket.session_id in (None, entry.book.session_id):
        return entry
    if meant := TradingSession.objects.filter(pk=ticket.session_id or 0).first():
        gate.require_open(meant, clock.now())
    raise _not_traded(ticket)


def _not_traded(ticket: Ticket) -> Refusal:
    reason = Phrase("“%(product)s” is not traded on this day.", product=ticket.product[:40])
    return Refusal(reason, code="not_traded", article="SD-SPOT 4.1.4", field="product")


def unit_named(units: Sequence[TradingUnit], code: str) -> TradingUnit:
    """The same answer for another's code as for one that does not exist."""
    found = [unit for unit in units if code in ("", unit.code)]
    if len(found) != 1:
        reason = Phrase(
            "Name one of your approved units: %(codes)s.",
            codes=", ".join(unit.code for unit in units) or "—",
        )
        raise Refusal(reason, code="unknown_unit", article="SD-SPOT 2.4.2", field="unit")
    return found[0]


def _order(actor: Actor, ticket: Ticket, unit: TradingUnit, disposal: bool) -> Order:
    return Order(
        organisation_id=unit.organisation_id,
        unit=unit,
        person=actor.person,
        channel=actor.channel,
        side=ticket.side,
        price=ticket.price,
        volume=ticket.volume,
        reference=ticket.reference,
        is_disposal=disposal,
    )


class _Entry:
    """A batch's orders for one book, matched in memory and then written together."""

    def __init__(
        self, book: OrderBook, units: list[TradingUnit], tickets: list[Ticket], now: datetime
    ) -> None:
        self.book, self.now = book, now
        self.orders: dict[rules.Key, Order] = {}
        self.trades: list[rules.Trade] = []
        if now >= book.session.continuous_at:
            matching.catch_up(book, now)
        named = {ticket.unit for ticket in tickets}
        units = [unit for unit in units if named & {unit.code, ""}]
        self.matcher = Book(book.limits, book.mechanism)
        self.matcher.resume(
            rules.Phase.CONTINUOUS if book.is_unsealed else rules.Phase.CALL,
            book.previous_price,
            self._resting(tickets) if book.is_unsealed else (),
            {unit: side for (_, unit), side in directions([book], units).items()},
        )

    def _resting(self, tickets: list[Ticket]) -> list[rules.Order]:
        found: list[rules.Order] = []
        for side, furthest in ((rules.Side.BUY, max), (rules.Side.SELL, min)):
            if own := [ticket for ticket in tickets if ticket.side == side and ticket.volume > 0]:
                limit = furthest(ticket.price for ticket in own)
                volume = sum(ticket.volume for ticket in own)
                found += matching.within_reach(self.book, side, limit, volume)
        return found

    def place(self, order: Order, desk: quota.Desk) -> Order:
        if not self.orders:  # The whole batch has one moment.
            gate.require_open(self.book.session, self.now)
        order.book, order.placed_at, order.round = self.book, self.now, self.matcher.phase.value
        # Until it is written, an order goes by a key that no stored one has.
        asked = order.as_rule(order.volume)._replace(id=f"new {len(self.orders)}")
        self.matcher.check(asked)
        hooks.vet(hooks.Entry(self.book.session, order.unit, order.side, order.volume))
        desk.reserve(order.unit, order.claim, order.volume, exempt=order.is_disposal)
        self.trades += self.matcher.place(asked)
        self.orders[asked.id] = order
        return order

    def save(self) -> None:
        if not self.orders:
            return
        bulk.insert(self.orders.values())
        if self.trades:
            self._save_trades()
        matching.save(self.book)

    def _save_trades(self) -> None:
        ids = {key: order.pk for key, order in self.orders.items()}
        trades = [
            rules.Trade(ids.get(buy, buy), ids.get(sell, sell), volume, price)
            for buy, sell, volume, price in self.trades
        ]
        matching.write_trades(self.book, trades, rules.Phase.CONTINUOUS, self.now)
        fills = matching.fill(self.book, trades, self.now)
        for order in self.orders.values():
            if fill := fills.get(order.pk):
                order.status, order.ended_at = fill.status, fill.ended_at
                order.filled, order.filled_value = fill.filled, fill.filled_value
        self.book.previous_price = self.book.last_price = trades[-1].price

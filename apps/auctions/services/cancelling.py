"""Taking orders off the book. Their fills stay (SD-SPOT 4.3.4)."""

from collections import Counter
from datetime import datetime

from django.db.models import Max, QuerySet

from apps.auctions.models import Listing, Order, OrderBook, Round, TradingSession
from apps.auctions.services import gate, listings, matching
from apps.contracts.ledger import Claim
from apps.contracts.services import quota
from apps.core import audit, clock
from apps.core.actors import WHOLESALE_KINDS, Actor
from apps.core.labels import wrong_state
from apps.core.locks import Lock, locked
from apps.core.models import Organisation, StaffRole
from apps.core.phrases import Phrase
from apps.core.refusals import Forbidden
from apps.core.units import Kwh
from apps.notices.services import notify
from apps.participants.models import TradingUnit

Release = tuple[TradingUnit, Claim, Kwh]


def cancel_order(actor: Actor, order: Order) -> None:
    actor.require(*WHOLESALE_KINDS, active=False)
    actor.require_party(order.organisation_id)
    if order.is_disposal:
        reason = Phrase("Only the centre can withdraw a disposal order.")
        raise Forbidden(reason, code="disposal", article="SD-SPOT 10.3.2")
    with gate.books_locked([order.book.product.code]):
        now = clock.now()
        gate.require_open(TradingSession.objects.get(books=order.book_id), now, withdrawing=True)
        releases = _cancel(Order.objects.filter(pk=order.pk), now)
        quota.release_all(releases)
        order.refresh_from_db()
    if not releases:
        raise wrong_state(Order.Status(order.status))


def cancel_own_orders(actor: Actor, session: TradingSession) -> int:
    """All of the organisation's live orders in the session. Returns how many there were."""
    organisation = actor.require(*WHOLESALE_KINDS, active=False)
    with gate.session_locked(session):
        now = clock.now()
        gate.require_open(session, now, withdrawing=True)
        own = Order.objects.filter(organisation=organisation, is_disposal=False)
        releases = _cancel(own.filter(book__session=session), now)
        quota.release_all(releases)
    return len(releases)


def cancel_orders_of(
    actor: Actor, organisation_id: int, cause: Phrase, *, disposals: bool = False
) -> int:
    """Cancel an organisation's live orders and listings, in any phase (SD-SPOT 10.3.2).

    Call it without the organisation's lock, which comes after the books'.
    """
    actor.require_staff(StaffRole.RISK, StaffRole.TRADING)
    running = TradingSession.objects.filter(status="announced", day__lte=clock.today())
    with gate.sessions_locked(running):
        now = clock.now()
        orders = Order.objects.filter(organisation=organisation_id, book__session__in=running)
        releases = _cancel(orders if disposals else orders.filter(is_disposal=False), now)
        listed = Listing.objects.filter(lister__organisation=organisation_id, session__in=running)
        releases += listings.end(listed, Listing.Status.CANCELLED, now)
        if releases:
            with locked(Lock.ORGANISATION, organisation_id):
                quota.release_all(releases)
                text = Phrase("Open orders and listings were cancelled: %(cause)s", cause=cause)
                notify(organisation_id, text, sms=True)
                holder = Organisation.objects.get(pk=organisation_id)
                audit.record(actor, text, holder, organisation_id=organisation_id)
    return len(releases)


def make_way(book: OrderBook, unit: TradingUnit) -> None:
    """For the unit's next order. The caller holds the book's lock, and undoes this on a refusal."""
    quota.release_all(_cancel(Order.objects.filter(book=book, unit=unit), clock.now()))


def withdraw_disposal(actor: Actor, order: Order) -> None:
    """In any phase, once the company has made up its cover."""
    actor.require_staff(StaffRole.RISK)
    with gate.books_locked([order.book.product.code]):
        disposal = Order.objects.filter(pk=order.pk, is_disposal=True)
        quota.release_all(_cancel(disposal, clock.now()))


def _cancel(orders: QuerySet[Order], now: datetime) -> list[Release]:
    live = orders.filter(status=Order.Status.LIVE)
    books = OrderBook.objects.filter(pk__in=live.values("book"))
    releases: list[Release] = []
    for book in books.select_related("session", "product"):
        matching.catch_up(book, now)
        owed = _unannounced_fills(book)
        ending = [
            order
            for order in live.filter(book=book).select_related("unit")
            if order.left > owed[order.pk]
        ]
        if not ending:
            continue
        Order.objects.filter(pk__in=[order.pk for order in ending]).update(
            status=Order.Status.CANCELLED,
            ended_at=now,
            cancelled_in=Round.CALL if book.stage == book.Stage.SEALED else Round.CONTINUOUS,
            cancelled_after=book.orders.aggregate(latest=Max("id"))["latest"],
        )
        matching.save(book)
        releases += [
            (order.unit, Claim.on_product(book.product, order.side), order.left - owed[order.pk])
            for order in ending
        ]
    return releases


def _unannounced_fills(book: OrderBook) -> Counter[int | str]:
    """What the call has traded while its results are not yet out. That cannot be cancelled."""
    owed: Counter[int | str] = Counter()
    if book.stage == book.Stage.CLEARED:
        for buy, sell, volume, _ in matching.trades_of(book):
            owed.update({buy: volume, sell: volume})
    return owed

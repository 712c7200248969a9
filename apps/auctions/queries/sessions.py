"""Sessions, and an organisation's own part in them."""

from collections.abc import Sequence
from dataclasses import replace

from django.db.models import Exists, OuterRef, Q, QuerySet, Subquery

from apps.auctions import hooks
from apps.auctions.models import Lister, Listing, Order, OrderBook, Taking, Trade, TradingSession
from apps.auctions.rules.orders import Side, check_direction
from apps.contracts.ledger import Claim
from apps.contracts.queries import QuotaView, quota_view
from apps.contracts.services.quota import Desk
from apps.core import clock
from apps.core.actors import WHOLESALE_KINDS, Actor
from apps.core.models import Kind, Role
from apps.core.prepared import prepared
from apps.core.refusals import Refusal
from apps.core.tenancy import market_scope
from apps.core.units import Kwh
from apps.participants.models import TradingUnit

WATCHERS = (*WHOLESALE_KINDS, Kind.GRID, Kind.DISPATCH, Kind.REGULATOR)
"""Who may read the anonymous market."""


def sessions(actor: Actor) -> QuerySet[TradingSession]:
    if not actor.is_staff:
        actor.require(*WATCHERS, role=Role.VIEWER)
    return TradingSession.objects.order_by("-day", "-id")


def coming_sessions(actor: Actor) -> QuerySet[TradingSession]:
    """Those not yet closed, the nearest first."""
    running = sessions(actor).filter(status="announced", closes_at__gt=clock.now())
    return running.order_by("opens_at", "id")


def books(actor: Actor) -> QuerySet[OrderBook]:
    rows = OrderBook.objects.filter(session__in=sessions(actor).order_by())
    return rows.select_related("session", "product").order_by("id")


def books_taking_orders() -> QuerySet[OrderBook]:
    now = clock.now()
    running = TradingSession.objects.filter(
        Q(opens_at__lte=now, call_ends_at__gt=now) | Q(continuous_at__lte=now, closes_at__gt=now),
        status=TradingSession.Status.ANNOUNCED,
        stop_reason="",
    )
    rows = OrderBook.objects.filter(session__in=running)
    return rows.select_related("session", "product").order_by("id")


def orders(actor: Actor) -> QuerySet[Order]:
    """An organisation's own, whoever asks: staff have none."""
    rows = Order.objects.filter(organisation=actor.tenant).order_by("-id")
    return rows.select_related("book__session", "book__product", "unit", "person")


def trades(actor: Actor) -> QuerySet[Trade]:
    """An organisation's own, once they are made known. `bought` and `sold` say which side."""
    own = Order.objects.filter(organisation=actor.tenant).values("id")
    rows = Trade.objects.filter(
        Q(buy__in=own) | Q(sell__in=own), book__stage__gte=OrderBook.Stage.TRADING
    )
    rows = rows.annotate(
        bought=Exists(own.filter(pk=OuterRef("buy"))), sold=Exists(own.filter(pk=OuterRef("sell")))
    )
    return rows.select_related("book__session", "book__product").order_by("-id")


def listings(actor: Actor) -> QuerySet[Listing]:
    """Everybody's, without their listers. `is_own` marks the reader's."""
    own = Lister.objects.filter(listing=OuterRef("pk"), organisation=actor.organisation)
    rows = Listing.objects.filter(session__in=sessions(actor).order_by())
    return rows.annotate(is_own=Exists(own)).select_related("session").order_by("-id")


def takings(actor: Actor) -> QuerySet[Taking]:
    rows = Taking.objects.filter(organisation=actor.tenant).order_by("-id")
    return rows.select_related("listing__session", "unit")


def takings_of(listing: Listing) -> list[dict[str, object]]:
    """What has been taken, without the takers (SD-SPOT 5.9)."""
    with market_scope("results are shown without their owners"):
        return [
            {"at": each.at, "volume": each.volume, "price": each.price, "is_void": each.is_void}
            for each in listing.takings.order_by("id")
        ]


def room_for(desk: Desk, unit: TradingUnit, claim: Claim, lot: Kwh) -> QuotaView:
    """The quota in whole lots."""
    view = quota_view(desk, unit, claim)
    return replace(view, volume=(view.volume or 0) // lot * lot)


def directions(
    books: Sequence[OrderBook], units: Sequence[TradingUnit]
) -> dict[tuple[int, int], Side]:
    """By book and unit, the side that a live order or a fill has fixed (SD-SPOT 7.4.1(5))."""
    book_ids = [book.pk for book in books]
    return {
        (book_id, unit.pk): Side(side)
        for unit in units
        for book_id, side in _binding_sides(book_ids, unit.pk)
        if side
    }


@prepared
def _binding_sides(book_ids: list[int], unit_id: int) -> QuerySet[OrderBook, tuple[int, str]]:
    """One order tells, however many the unit has."""
    binding = Order.objects.filter(
        Q(status="live") | Q(filled__gt=0), book=OuterRef("pk"), unit=unit_id
    )
    books = OrderBook.objects.filter(pk__in=book_ids)
    return books.values_list("pk", Subquery(binding.values("side")[:1]))


def rooms_in(desk: Desk, unit: TradingUnit, books: Sequence[OrderBook]) -> list[list[QuotaView]]:
    """For each book: the room to buy, then to sell."""
    taken = directions(books, [unit])

    def room(book: OrderBook, side: Side) -> QuotaView:
        lot, ceilings = book.session.lot, []
        try:
            if not book.session.one_order:
                check_direction(side, taken.get((book.pk, unit.pk)))
            if book.session.is_in_round:
                with market_scope("a round's conditions look at the unit's anonymous trades"):
                    ceilings = hooks.vet(hooks.Entry(book.session, unit, side, lot))
        except Refusal as refusal:
            return QuotaView(side, 0, refusal.phrase, [])
        view = room_for(desk, unit, Claim.on_product(book.product, side), lot)
        for most, line in ceilings:
            if most < (view.volume or 0):
                view = QuotaView(side, most // lot * lot, line.label, [line])
        return view

    return [[room(book, side) for side in Side] for book in books]


def desk_for(actor: Actor, session: TradingSession) -> Desk:
    """Quotas as they will stand on the session's day, as far as that is known today."""
    return Desk(actor.tenant, max(session.day, clock.today()))

"""The trading screen, and its two private parts: the ticket, and one's own orders with quotas."""

from typing import Any

from django.db.models import Case, When
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import get_language
from django.views.decorators.http import require_POST
from django_htmx.http import trigger_client_event

from apps.auctions import pulse
from apps.auctions.forms import TicketForm
from apps.auctions.models import Order, OrderBook, Side
from apps.auctions.queries import sessions as queries
from apps.auctions.queries.market import Market
from apps.auctions.services import cancelling, ordering
from apps.auctions.views.display import BookDisplay
from apps.core import clock
from apps.core.actors import WHOLESALE_KINDS
from apps.core.refusals import Refusal
from apps.doors.forms import attempt
from apps.doors.pages import page
from apps.doors.requests import Request
from apps.participants.models import TradingUnit
from apps.participants.queries import active_units

OWN_ROWS = 12


@page(*WHOLESALE_KINDS)
def screen(request: Request, order_book_id: int) -> HttpResponse:
    book = get_object_or_404(queries.books(request.actor), pk=order_book_id)
    context = {
        "market": Market.of(book.session_id),
        "shown": BookDisplay(book),
        "form": _blank_ticket(request, book),
        "pulse_path": pulse.PATH,
    }
    return render(request, "auctions/screen.html", context | _own(request, book))


@page(*WHOLESALE_KINDS)
def ticket(request: Request, order_book_id: int) -> HttpResponse:
    """A placed order redirects here, as any form does, so that a double click acts once."""
    book = get_object_or_404(queries.books(request.actor), pk=order_book_id)
    if request.method != "POST":
        if not request.htmx:
            return redirect(book)
        placed = queries.orders(request.actor).filter(pk=_number(request.GET.get("placed"))).first()
        context = {"book": book, "form": _blank_ticket(request, book, placed), "placed": placed}
        response = render(request, "auctions/live/ticket.html", context)
        return trigger_client_event(response, "own-changed", after="swap")

    def place(data: dict[str, Any]) -> Order:
        asked = (book.product.code, data["side"], data["price"], data["mwh"], data["unit"].code)
        return ordering.place_order(
            request.actor, ordering.Ticket(*asked, session_id=book.session_id)
        )

    form = TicketForm(request.POST, actor=request.actor, book=book)
    succeeded, order = attempt(form, place)
    if succeeded:
        return redirect(f"{reverse('auctions:ticket', args=[book.pk])}?placed={order.pk}")
    return render(request, "auctions/live/ticket.html", {"book": book, "form": form})


@page(*WHOLESALE_KINDS)
def own(request: Request, order_book_id: int) -> HttpResponse:
    book = get_object_or_404(queries.books(request.actor), pk=order_book_id)
    return render(request, "auctions/live/own_and_quota.html", _own(request, book))


@page(*WHOLESALE_KINDS)
@require_POST
def cancel(request: Request, order_book_id: int) -> HttpResponse:
    """One order, or all of one's own in the session."""
    actor, refusal = request.actor, None
    book = get_object_or_404(queries.books(actor), pk=order_book_id)
    try:
        if (chosen := request.POST.get("order")) == "all":
            cancelling.cancel_own_orders(actor, book.session)
        else:
            order = get_object_or_404(queries.orders(actor), pk=_number(chosen))
            cancelling.cancel_order(actor, order)
    except Refusal as error:
        refusal = error
    context = _own(request, book) | {"refusal": refusal}
    return render(request, "auctions/live/own_and_quota.html", context)


def _number(text: str | None) -> int:
    return int(text) if text and text.isdecimal() and len(text) < 19 else 0


def _chosen_unit(request: Request) -> TradingUnit | None:
    units = list(active_units(request.actor))
    chosen = _number(request.GET.get("unit") or request.POST.get("unit"))
    return next((unit for unit in units if unit.pk == chosen), units[0] if units else None)


def _blank_ticket(request: Request, book: OrderBook, last: Order | None = None) -> TicketForm:
    initial: dict[str, Any] = {}
    if last:
        initial = {"unit": last.unit_id, "side": last.side, "price": last.price}
    elif unit := _chosen_unit(request):
        initial = {"unit": unit.pk, "side": Side.SELL if unit.generates else Side.BUY}
    return TicketForm(actor=request.actor, book=book, initial=initial)


def _own(request: Request, book: OrderBook) -> dict[str, Any]:
    actor, session = request.actor, book.session
    live_first = Case(When(status=Order.Status.LIVE, then=0), default=1)
    orders = queries.orders(actor).filter(book__session=session).order_by(live_first, "-id")
    unit, is_over = _chosen_unit(request), clock.now() >= session.closes_at
    desk = queries.desk_for(actor, session)
    return {
        "book": book,
        "orders": list(orders[:OWN_ROWS]),
        "unit": unit,
        "rooms": queries.rooms_in(desk, unit, [book])[0] if unit and not is_over else [],
        "pass": pulse.Pass(session.pk, book.pk, actor.tenant.pk, get_language()).signed(),
    }

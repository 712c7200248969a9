from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from apps.auctions.models import Order, Side, TradingSession
from apps.auctions.queries import sessions as queries
from apps.auctions.queries.market import Market
from apps.auctions.services import cancelling
from apps.contracts.models import CompositePrice
from apps.core import clock
from apps.core.actors import WHOLESALE_KINDS, Actor
from apps.core.models import Role
from apps.core.units import MWH, YUAN, YUAN_PER_MWH
from apps.doors.pages import form_page, page, paginate, searched
from apps.doors.requests import Request
from apps.doors.spreadsheets import Sheet, spreadsheet
from apps.imports.links import upload_url
from apps.participants.queries import active_units


@page(*WHOLESALE_KINDS)
def sessions(request: Request) -> HttpResponse:
    coming = queries.coming_sessions(request.actor)
    past = paginate(request, queries.sessions(request.actor).exclude(pk__in=coming))
    now = clock.now()
    context = {
        "coming": [Market(session, [], now) for session in coming],
        "past": [Market(session, [], now) for session in past],
        "page": past,
    }
    return render(request, "auctions/sessions.html", context)


@page(*WHOLESALE_KINDS)
def session(request: Request, trading_session_id: int) -> HttpResponse:
    """The announcement with the reader's quotas; later, the results."""
    actor = request.actor
    found = get_object_or_404(queries.sessions(actor), pk=trading_session_id)
    market = Market.of(found.pk)
    context: dict[str, Any] = {"session": found, "market": market}
    if found.is_listing:
        context["page"] = paginate(request, queries.listings(actor).filter(session=found))
        context["takings"] = queries.takings(actor).filter(listing__session=found)[:100]
        return render(request, "auctions/listing_session.html", context)
    context["page"] = paginate(request, queries.trades(actor).filter(book__session=found))
    context["upload_url"] = upload_url(actor, "orders", session=found.pk)
    return render(request, "auctions/session.html", context | _products(request, market))


def _products(request: Request, market: Market) -> dict[str, Any]:
    found = market.session
    if found.status != TradingSession.Status.ANNOUNCED:
        prices = CompositePrice.objects.filter(day=found.day)
        composites = {each.product_id: each for each in prices} if found.published_at else {}
        return {"rows": [(book, composites.get(book.product_id)) for book in market.books]}
    units = list(active_units(request.actor))
    named = [unit for unit in units if str(unit.pk) == request.GET.get("unit")]
    unit, desk = next(iter(named or units), None), queries.desk_for(request.actor, found)
    rooms = queries.rooms_in(desk, unit, market.books) if unit else []
    rows = list(zip_longest(market.books, rooms))
    return {"rows": rows, "units": units, "unit": unit, "shows_quotas": True}


@page(*WHOLESALE_KINDS)
def orders(request: Request) -> HttpResponse:
    context = {
        "page": paginate(request, _chosen_orders(request)),
        "upload_url": upload_url(request.actor, "orders"),
    }
    return render(request, "auctions/orders.html", context)


def _chosen_orders(request: Request) -> QuerySet[Order]:
    columns = "book__product__code", "book__session__code", "unit__code", "reference"
    return searched(request, queries.orders(request.actor), *columns)


@page(*WHOLESALE_KINDS)
def export_orders(request: Request) -> HttpResponse:
    chosen = _chosen_orders(request)
    price, volume = _("Price (yuan/MWh)"), _("Volume (MWh)")
    shared = [_("Session"), _("Product"), _("Order"), _("Time"), _("Direction"), price, volume]
    own = [_("Trading unit"), _("Filled (MWh)"), _("Status"), _("Your reference")]
    return spreadsheet(
        _("Orders and trades"),
        Sheet(_("Orders"), [*shared, *own], _order_rows(chosen)),
        Sheet(
            _("Trades"),
            [*shared, _("Amount (yuan)"), _("Reason for voiding")],
            _trade_rows(request.actor, chosen),
        ),
    )


def _order_rows(chosen: QuerySet[Order]) -> Iterator[list[object]]:
    for order in chosen.iterator():
        yield [
            *(order.book.session.code, order.book.product.code, order.pk, order.placed_at),
            *(order.get_side_display(), YUAN_PER_MWH.decimal(order.price)),
            *(MWH.decimal(order.volume), order.unit.code, MWH.decimal(order.filled)),
            *(order.get_status_display(), order.reference),
        ]


def _trade_rows(actor: Actor, chosen: QuerySet[Order]) -> Iterator[list[object]]:
    ids = set(chosen.values_list("id", flat=True))
    for trade in queries.trades(actor).iterator():
        for side, order in ((Side.BUY, trade.buy_id), (Side.SELL, trade.sell_id)):
            if order in ids:
                yield [
                    *(trade.book.session.code, trade.book.product.code, order, trade.at),
                    *(side.label, YUAN_PER_MWH.decimal(trade.price), MWH.decimal(trade.volume)),
                    *(YUAN.decimal(trade.amount), trade.void_reason),
                ]


@page(*WHOLESALE_KINDS, role=Role.OPERATOR)
def cancel_order(request: Request, order_id: int) -> HttpResponse:
    order = get_object_or_404(queries.orders(request.actor), pk=order_id)
    return form_page(
        request,
        title=f"{_('Cancel the order')} {order}",
        intro=_("What has been filled stays. The rest of your quota comes back."),
        perform=lambda data: cancelling.cancel_order(request.actor, order),
        back="auctions:orders",
        danger=True,
    )

from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from apps.auctions.forms import ListingForm, TakeForm
from apps.auctions.models import Listing, Phase
from apps.auctions.queries import sessions as queries
from apps.auctions.services import listings
from apps.contracts.charts import curve_charts
from apps.contracts.ledger import Claim
from apps.contracts.rules.custom_curves import monthly
from apps.core import clock
from apps.core.actors import WHOLESALE_KINDS
from apps.core.models import Role
from apps.core.units import to_fen
from apps.doors.forms import attempt
from apps.doors.pages import bind, form_page, page
from apps.doors.requests import Request


@page(*WHOLESALE_KINDS, role=Role.OPERATOR)
def post(request: Request, trading_session_id: int) -> HttpResponse:
    """The curve and the quota are previewed first."""
    actor = request.actor
    session = get_object_or_404(queries.sessions(actor), pk=trading_session_id)
    if not session.is_listing:
        return redirect(session)
    form = bind(request, ListingForm, actor=actor, session=session)

    def preview(data: dict[str, Any]) -> dict[str, Any]:
        terms = form.terms()
        hours = terms.curve.spread(terms.volume or session.lot, terms.start, terms.end)
        claim = Claim("preview", terms.side, session.listing_book, monthly(hours))
        desk = queries.desk_for(actor, session)
        return {
            "charts": curve_charts(hours, terms.start, terms.end),
            "amount": to_fen(terms.volume * terms.price),
            "room": queries.room_for(desk, data["unit"], claim, session.lot),
        }

    def submit(data: dict[str, Any]) -> Listing:
        return listings.post_listing(actor, session, data["unit"], form.terms())

    previewed = attempt(form, preview)[1]
    if previewed and "post" in request.POST:
        succeeded, listing = attempt(form, submit)
        if succeeded:
            messages.success(request, _("Your listing is posted."))
            return redirect(listing)
    context = {"session": session, "form": form, **(previewed or {})}
    return render(request, "auctions/post_listing.html", context)


@page(*WHOLESALE_KINDS)
def listing(request: Request, listing_id: int) -> HttpResponse:
    actor = request.actor
    found: Any = get_object_or_404(queries.listings(actor), pk=listing_id)
    session = found.session
    form = bind(request, TakeForm, actor=actor, listing=found)
    succeeded, _taking = attempt(
        form, lambda data: listings.take_listing(actor, found, data["unit"], data["mwh"])
    )
    if succeeded:
        done = _("Taken. It becomes a contract when the centre publishes the day's results.")
        messages.success(request, done)
        return redirect(found)
    is_open = found.is_live and session.phase_at(clock.now()) is Phase.LISTING
    takeable = is_open and actor.can_operate and bool(form.units)
    desk = queries.desk_for(actor, session)
    context = {
        "listing": found,
        "form": form if takeable or form.is_bound else None,
        "charts": curve_charts(found.hours(found.volume), found.start, found.end),
        "takings": queries.takings_of(found),
        "rooms": [
            (unit, queries.room_for(desk, unit, found.taker_claim, session.lot))
            for unit in (form.units if takeable else ())
        ],
    }
    return render(request, "auctions/listing.html", context)


@page(*WHOLESALE_KINDS, role=Role.OPERATOR)
def withdraw(request: Request, listing_id: int) -> HttpResponse:
    own = queries.listings(request.actor).filter(lister__organisation=request.actor.tenant)
    found = get_object_or_404(own, pk=listing_id)
    return form_page(
        request,
        title=_("Withdraw the listing %(code)s") % {"code": found},
        intro=_("What has been taken stays. The rest of your quota comes back."),
        perform=lambda data: listings.withdraw_listing(request.actor, found),
        back=found,
        danger=True,
    )

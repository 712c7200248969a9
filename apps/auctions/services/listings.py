"""Listing and taking (SD-SPOT chapter 5)."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from django.db.models import Q, QuerySet

from apps.auctions import hooks, parameters
from apps.auctions.models import Lister, Listing, Taking, TradingSession
from apps.auctions.rules import listings as rules
from apps.auctions.services import gate
from apps.contracts.ledger import Claim
from apps.contracts.parameters import CURVES, HIGHEST_PRICE, LOWEST_PRICE
from apps.contracts.rules.custom_curves import FLAT, CustomCurve
from apps.contracts.rules.sides import Book
from apps.contracts.services import quota
from apps.core import audit, clock
from apps.core.actors import WHOLESALE_KINDS, Actor
from apps.core.labels import wrong_state
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import MWH, YUAN_PER_MWH, Kwh, Price
from apps.notices.services import notify
from apps.participants.models import TradingUnit
from apps.rulebook.queries import rulebook_for

Status = Listing.Status


@dataclass(frozen=True)
class Terms:
    side: str
    start: date
    end: date
    volume: Kwh
    price: Price
    curve: CustomCurve
    divisible: bool = True


def post_listing(actor: Actor, session: TradingSession, unit: TradingUnit, terms: Terms) -> Listing:
    organisation = actor.require(*WHOLESALE_KINDS)
    actor.require_party(unit.organisation_id)
    if not session.is_listing:
        reason = Phrase("%(code)s is not a listing session.", code=session.code)
        raise Refusal(reason, code="not_a_listing_session", field="session")
    with gate.session_locked(session):
        now = clock.now()
        gate.require_open(session, now)
        require_term(session, terms.start, terms.end)
        hooks.vet(hooks.Entry(session, unit, terms.side, terms.volume))
        rules.require_lots(terms.volume, session.lot)
        rules.require_price(terms.price, session.tick)
        _require_within_limits(terms.price, session.day)
        listing = Listing.objects.create(
            session=session,
            side=terms.side,
            start=terms.start,
            end=terms.end,
            volume=terms.volume,
            price=terms.price,
            weights=(terms.curve if carries_curves(session) else FLAT).to_json(),
            divisible=terms.divisible,
            placed_at=now,
        )
        Lister.objects.create(listing=listing, **_entered(actor, unit))
        with quota.desk(organisation) as desk:
            _reserve(desk, unit, listing.claim, listing.volume)
        audit.record(actor, Phrase("Posted the listing %(code)s", code=listing), listing)
    return listing


def carries_curves(session: TradingSession) -> bool:
    """Base volume moves in its giver's own shape."""
    return (
        session.listing_book is not Book.BASE and rulebook_for(session.start or session.day)[CURVES]
    )


def require_term(session: TradingSession, start: date, end: date) -> None:
    if session.term is None:
        rules.require_term(start, end, session.day)
    elif session.term != (start, end):
        reason = Phrase("A listing in this round is for the round's whole term.")
        raise Refusal(reason, code="listing_term", article="SD-NONSPOT 97", field="start")


def withdraw_listing(actor: Actor, listing: Listing) -> None:
    organisation = actor.require(*WHOLESALE_KINDS, active=False)
    session = listing.session
    with gate.session_locked(session):
        actor.require_party(Lister.objects.get(listing=listing).organisation_id)
        now = clock.now()
        gate.require_open(session, now, withdrawing=True)
        releases = end(Listing.objects.filter(pk=listing.pk), Status.CANCELLED, now)
        listing.refresh_from_db()
        if not releases:
            raise wrong_state(Status(listing.status))
        with quota.desk(organisation) as desk:
            desk.release(*releases[0])
        audit.record(actor, Phrase("Withdrew the listing %(code)s", code=listing), listing)


def take_listing(actor: Actor, listing: Listing, unit: TradingUnit, volume: Kwh) -> Taking:
    """First come, first served, at the listed price."""
    organisation = actor.require(*WHOLESALE_KINDS)
    actor.require_party(unit.organisation_id)
    session = listing.session
    with gate.session_locked(session):
        now = clock.now()
        gate.require_open(session, now)
        listing.refresh_from_db()
        if not listing.is_live:
            raise wrong_state(Status(listing.status))
        rules.require_lots(volume, session.lot)
        rules.require_available(volume, listing.left, divisible=listing.divisible)
        _require_other_curve(unit, listing)
        lister = Lister.objects.select_related("unit").get(listing=listing)
        hooks.vet(hooks.Entry(session, unit, listing.taker_side, volume, lister.unit))
        with quota.desk(organisation) as desk:
            _reserve(desk, unit, listing.taker_claim, volume)
        taking = Taking.objects.create(
            listing=listing, volume=volume, price=listing.price, at=now, **_entered(actor, unit)
        )
        listing.filled += volume
        if not listing.left:
            listing.status, listing.ended_at = Status.FILLED, now
        listing.save(update_fields=["filled", "status", "ended_at"])
        values = {"volume": MWH.phrase(volume), "code": listing}
        text = Phrase("%(volume)s of your listing %(code)s has been taken.", **values)
        notify(lister.organisation_id, text, listing.get_absolute_url())
        audit.record(actor, Phrase("Took %(volume)s of the listing %(code)s", **values), taking)
    return taking


def end(
    listings: QuerySet[Listing], status: str, now: datetime
) -> list[tuple[TradingUnit, Claim, Kwh]]:
    """End those that are live, under their session's lock. Returns the quota to give back."""
    live = listings.filter(status=Status.LIVE)
    releases = [
        (listing.lister.unit, listing.claim, listing.left)
        for listing in live.select_related("lister__unit")
    ]
    live.update(status=status, ended_at=now)
    return releases


def _entered(actor: Actor, unit: TradingUnit) -> dict[str, Any]:
    return {
        "organisation": actor.tenant,
        "unit": unit,
        "person": actor.person,
        "channel": actor.channel,
    }


def _reserve(desk: quota.Desk, unit: TradingUnit, claim: Claim, volume: Kwh) -> None:
    try:
        desk.reserve(unit, claim, volume)
    except Refusal as refusal:
        refusal.field = "mwh" if refusal.field == "volume" else refusal.field
        raise


def _require_within_limits(price: Price, day: date) -> None:
    rulebook = rulebook_for(day)
    lowest, highest = rulebook[LOWEST_PRICE], rulebook[HIGHEST_PRICE]
    if rulebook[parameters.LISTING_PRICE_LIMITS] and not lowest <= price <= highest:
        reason = Phrase(
            "The price must be from %(floor)s to %(ceiling)s, not %(price)s.",
            floor=YUAN_PER_MWH.phrase(lowest),
            ceiling=YUAN_PER_MWH.phrase(highest),
            price=YUAN_PER_MWH.phrase(price),
        )
        article = rulebook.article(parameters.LISTING_PRICE_LIMITS)
        raise Refusal(reason, code="price_limit", article=article, field="price")


def _require_other_curve(unit: TradingUnit, wanted: Listing) -> None:
    """This also keeps a lister from taking its own listing."""
    by_unit = wanted.session.moves_between_own_units
    own = Listing.objects.filter(
        Q(status=Status.LIVE) | Q(filled__gt=0),
        Q(lister__unit=unit) if by_unit else Q(lister__organisation=unit.organisation_id),
        session=wanted.session_id,
        start__lt=wanted.end,
        end__gt=wanted.start,
    )
    shape = rules.Shape(wanted.curve, wanted.start, wanted.end)
    for listing in own:
        if rules.same_curve(shape, rules.Shape(listing.curve, listing.start, listing.end)):
            reason = Phrase(
                "Your own listing %(code)s has the same curve in an overlapping term.", code=listing
            )
            raise Refusal(reason, code="same_curve", article="SD-SPOT 5.3")

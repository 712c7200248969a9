"""Trading sessions for tests. They need the `market` fixture, whose clock stands at 10 March."""

from datetime import date

from apps.auctions.models import Trade
from apps.auctions.services import announcing, listings, ordering
from apps.contracts.models import CurveYear, Hold
from apps.core.actors import SYSTEM
from apps.core.models import Kind
from apps.core.units import MWH, YUAN_PER_MWH
from tests.support import cast, wholesale
from tests.support.guarantees import guarantee

DAY = date(2026, 3, 11)
PRODUCT = "M202604-D1"
"""The only product of `announce()`'s session. Its band is 360 to 440."""


def announce(kind="monthly", day=DAY, guide=400, **details):
    if not CurveYear.objects.exists():
        wholesale.publish_curves()
    prices = dict.fromkeys(("", "D1", "D2", "D3", "D4"), YUAN_PER_MWH.parse(guide))
    details = {"terms": 1, "day_curves": ["D1"], "guide_prices": prices} | details
    return cast.act(SYSTEM, announcing.announce, announcing.Announcement(kind, day, **details))


def seller(**caps):
    actor = cast.participant(Kind.GENERATOR)
    wholesale.set_caps(cast.unit(actor), **caps)
    return actor


def buyer(kind=Kind.WHOLESALE_USER, guaranteed=10**9, **caps):
    actor = cast.participant(kind)
    wholesale.set_caps(unit_of(actor), **caps)
    if kind == Kind.RETAILER:
        guarantee(actor, guaranteed)
    return actor


def unit_of(actor):
    return actor.tenant.units.earliest("id")


def ticket(side, price, mwh, product=PRODUCT, **details):
    return ordering.Ticket(product, side, YUAN_PER_MWH.parse(price), MWH.parse(mwh), **details)


def order(actor, side, price, mwh, product=PRODUCT, **details):
    """The price is in 元/MWh."""
    return cast.act(actor, ordering.place_order, ticket(side, price, mwh, product, **details))


def held(actor):
    """The MWh that the organisation has declared, and that are not yet contracts."""
    holds = Hold.objects.filter(organisation=actor.tenant, until=None)
    return MWH.decimal(sum(sum(hold.months.values()) for hold in holds))


def trades():
    """Each trade's MWh and 元/MWh, in order."""
    rows = Trade.objects.order_by("id").values_list("volume", "price")
    return [(MWH.decimal(volume), YUAN_PER_MWH.decimal(price)) for volume, price in rows]


def listing(actor, session, side, mwh, **terms):
    """For two weeks that straddle the end of March, flat, at 400."""
    usual = {"start": date(2026, 3, 23), "end": date(2026, 4, 6), "curve": wholesale.FLAT}
    asked = listings.Terms(side, volume=MWH.parse(mwh), **usual | {"price": 400_000} | terms)
    return cast.act(actor, listings.post_listing, session, unit_of(actor), asked)

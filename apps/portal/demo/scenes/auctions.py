"""Two auction days and a listing day behind the visitor, and one of each just ahead."""

from datetime import date, time
from typing import Any

from apps.auctions.models import Listing, OrderBook, TradingSession
from apps.auctions.rules.orders import Side
from apps.auctions.services import listings, ordering, results
from apps.auctions.services.announcing import Announcement, announce
from apps.contracts.rules.custom_curves import CustomCurve
from apps.contracts.rules.terms import WEEK
from apps.core import clock
from apps.core.units import KWH_PER_MWH, YUAN_PER_MWH
from apps.participants.models import TradingUnit
from apps.portal.demo import traders, weather
from apps.portal.demo.timeline import OPENING, Stage, at, set_clock
from apps.rulebook.queries import has_spot_market

Kind = TradingSession.Kind
JUNE, JULY = date(2026, 6, 23), date(2026, 7, 8)


def _announce(stage: Stage, kind: TradingSession.Kind, day: date, **details: Any) -> None:
    plan = Announcement(kind, day, guide_prices=traders.GUIDE_PRICES, **details)
    announce(stage.actor("staff"), plan)


@at("2026-06-02 06:00", when=has_spot_market)
def junes_auction_is_announced(stage: Stage) -> None:
    _announce(stage, Kind.MONTHLY, JUNE, terms=4, day_curves=["D1"])


@at("2026-07-02 06:00", when=has_spot_market)
def julys_sessions_are_announced(stage: Stage) -> None:
    _announce(stage, Kind.MONTHLY, JULY, terms=2, day_curves=["D1", "D2"])
    _announce(stage, Kind.BASE, JULY, terms=1)
    _announce(stage, Kind.LISTING, JULY)


@at("2026-06-23 09:02", "2026-07-08 09:02", when=has_spot_market)
def a_trading_day(stage: Stage) -> None:
    today = clock.today()
    monthly = TradingSession.objects.get(day=today, kind=Kind.MONTHLY)
    # July's delivery is left as the long contracts have it.
    books = list(monthly.books.filter(product__start__gte=date(2026, 8, 1)).order_by("id"))
    traders.trade(
        only=[*books, *OrderBook.objects.filter(session__day=today, session__kind=Kind.BASE)]
    )
    for key, unit, side, above, mwh in (
        ("retailer_a", "", Side.BUY, 3_000, 300),
        ("retailer_b", "", Side.BUY, 2_000, 200),
        ("generator_a", "DP-1", Side.SELL, -2_000, 480),
    ):
        tickets = [
            ordering.Ticket(
                book.product.code, side, book.reference_price // 100 * 100 + above, mwh * 1000, unit
            )
            for book in books
        ]
        ordering.place_orders(stage.actor(key), tickets, all_or_none=True)
    for moment in (time(9, 34), time(10, 12), time(11, 5)):
        set_clock(clock.at(today, moment))
        traders.trade(moves=3, only=books)
    if listing_day := TradingSession.objects.filter(day=today, kind=Kind.LISTING).first():
        listing = _post(stage, listing_day, "generator_c", "CX-W", Side.SELL, 400, "361.5", "night")
        listings.take_listing(stage.actor("retailer_a"), listing, stage.unit("retailer_a"), 150_000)
    set_clock(clock.at(today, time(17, 10)))
    for session in TradingSession.objects.filter(day=today).order_by("id"):
        results.publish(stage.actor("staff"), session)


@at("2026-07-13 15:20", when=has_spot_market)
def tomorrows_sessions_are_announced(stage: Stage) -> None:
    _announce(stage, Kind.MONTHLY, OPENING.date(), terms=3)
    _announce(stage, Kind.LISTING, OPENING.date(), opens=time(8, 30))


@at("2026-07-14 08:40", when=has_spot_market)
def the_first_listings_are_posted(stage: Stage) -> None:
    session = TradingSession.objects.get(day=OPENING.date(), kind=Kind.LISTING)
    _post(stage, session, "generator_b", "TZ-1", Side.SELL, 600, "381.5", "round_the_clock")
    _post(stage, session, "generator_a", "DP-1", Side.SELL, 300, "436", "evening")
    _post(stage, session, "wholesale_user", "", Side.BUY, 500, "369", "day_shift")


def _post(
    stage: Stage,
    session: TradingSession,
    key: str,
    code: str,
    side: Side,
    mwh: int,
    price: str,
    shape: str,
) -> Listing:
    unit = TradingUnit.objects.get(code=code) if code else stage.unit(key)
    start = date(2026, 8, 3)
    curve = CustomCurve(tuple(round(level * 100) for level in weather.SHAPES[shape]))
    terms = listings.Terms(
        side, start, start + 4 * WEEK, mwh * KWH_PER_MWH, YUAN_PER_MWH.parse(price), curve
    )
    return listings.post_listing(stage.actor(key), session, unit, terms)

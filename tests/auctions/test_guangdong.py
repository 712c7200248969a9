"""The `guangdong` preset's sessions, and the market monitor."""

from datetime import date, time
from fractions import Fraction

import pytest

from apps.auctions.rules.monitor import Concentration, median_price
from apps.auctions.services import announcing
from apps.contracts.rules.prices import Fill
from apps.contracts.services.products import record_composite
from apps.core import clock
from apps.core.actors import SYSTEM
from apps.core.models import Kind
from tests.support import cast, doors, wholesale
from tests.support.doors import refused

DAY, APRIL = date(2026, 3, 12), date(2026, 4, 1)


@pytest.fixture
def guangdong(market):
    cast.set_preset("guangdong")
    wholesale.publish_curves()


def announce(kind, **details):
    guides = {"D1": 400_000, "D2": 450_000}
    plan = announcing.Announcement(
        kind, DAY, terms=1, day_curves=guides, guide_prices=guides, **details
    )
    return announcing.announce(SYSTEM, plan)


def test_trading_runs_until_noon_and_the_annual_auction_is_only_a_call(guangdong):
    wholesale.publish_curves(2027)
    monthly, annual = announce("monthly"), announce("annual")
    assert clock.moment_text(monthly.closes_at) == "2026-03-12 12:00"
    assert annual.closes_at == annual.continuous_at


def test_the_call_takes_orders_until_9_25(guangdong):
    timetable = announce("monthly").timetable
    windows = [timetable.window_at(clock.at(DAY, time(9, minute))) for minute in (15, 24, 25, 30)]
    assert windows == ["sealed", "sealed", "results", "continuous"]


def test_high_low_matching_is_a_choice_where_the_rulebook_has_it(guangdong):
    assert announce("monthly", high_low=True).mechanism["call_price"] == "pair"
    cast.set_preset("shandong")
    with refused("no_high_low"):
        announce("weekly", high_low=True)


def test_a_composite_price_takes_ten_participants_and_ten_trades(guangdong):
    product = wholesale.product()
    fills = [Fill(number % 5, 5 + number % 5, 1000, 400_000) for number in range(10)]
    few_units = [each._replace(buyer=min(each.buyer, 8)) for each in fills]
    assert [
        record_composite(product, DAY, each).valid for each in (fills, fills[1:], few_units)
    ] == [True, False, False]


def test_concentration_and_the_median():
    assert Concentration.of([40, 30, 10, 10, 5, 5]) == Concentration(Fraction(9, 10), 2750, 6)
    assert Concentration.of([]) is None
    assert median_price([(900, 1), (400, 10), (380, 10)]) == 400


def test_the_monitor_shows_outliers_concentration_and_thin_books(guangdong, travel, run_due):
    seller = cast.unit(cast.participant(Kind.GENERATOR))
    buyer = cast.participant(Kind.WHOLESALE_USER).tenant.units.get()
    _, _, odd = (
        wholesale.contract(seller, buyer, APRIL, 1000, price, traded_on=DAY)
        for price in (400_000, 460_000, 339_999)
    )
    session = announce("monthly")
    travel("2026-03-12 12:00")
    run_due()

    found = (
        doors.browser(cast.staff())
        .get("/admin/auctions/tradingsession/monitor/")
        .context["findings"]
    )
    assert found.outliers == [(odd, 400_000)]
    assert [(side.concentration.hhi, side.is_high) for side in found.sides] == [(10_000, True)] * 2
    assert found.thin_books == list(session.books.order_by("id"))

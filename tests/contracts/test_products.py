from datetime import date
from fractions import Fraction

from apps.contracts import pricing
from apps.contracts.deliveries import open_positions
from apps.contracts.ledger import Claim
from apps.contracts.models import CurveYear
from apps.contracts.rules.prices import Band, Fill, band
from apps.contracts.services import products, quota
from apps.core import clock
from apps.core.actors import SYSTEM
from apps.rulebook.models import CalendarYear
from apps.rulebook.queries import current_rulebook
from tests.support import cast
from tests.support.doors import operate, refused
from tests.support.wholesale import GWH, auction_contract, contract, product, publish_curves


def codes(term):
    return [each.code for each in products.list_products(term, clock.today())]


def test_what_is_listed(generator, curves):
    assert codes("week")[::4] == ["W20260316-D1", "W20260323-D1", "W20260330-D1", "W20260406-D1"]
    assert (len(codes("month")), codes("year"), codes("base")) == (9 * 4, [], [])
    for month in (3, 5):
        contract(generator.unit, None, date(2026, month, 1), GWH, kind="base")
    assert codes("base") == ["B202605"]

    publish_curves(2027)
    CalendarYear.objects.get_or_create(year=2027, defaults={"holidays": [], "make_up_days": []})
    assert len(codes("month")) == 12 * 4
    assert codes("year") == ["Y2027-D1", "Y2027-D2", "Y2027-D3", "Y2027-D4"]
    with refused("annual_direction"):
        quota.Desk(generator.tenant).quota(
            generator.unit, Claim.on_product(product("Y2027-D1"), "buy")
        )


def test_a_product_keeps_its_curve(generator, user, curves):
    may = product("M202605-D1")
    before = auction_contract(generator.unit, user.unit, may, GWH)
    typed = {"year": 2026, "months": "1 " * 12, "days": "1 0.5 0.5 0.25", "hours": "3,1,0.5"}
    operate(cast.staff(), CurveYear, "publish", **typed)
    assert CurveYear.objects.get().days["holiday"] == "0.25"
    after = auction_contract(generator.unit, user.unit, product("M202605-D1"), GWH)
    assert (before.deliveries.get().hours == after.deliveries.get().hours).all()


def test_the_band_follows_the_latest_valid_composite(curves):
    may = product("M202605-D1", 400_000)

    def prices():
        return pricing.band(may, current_rulebook(), 100)

    assert prices() == Band(400_000, 360_000, 440_000)
    fills = [Fill(1, 2, 10_000, 400_000), Fill(1, 3, 10_000, 410_000), Fill(1, 3, 40_000, 420_100)]
    assert products.record_composite(may, date(2026, 3, 10), fills).price == 415_067
    two_units = [Fill(1, 2, 10_000, 300_000)] * 3
    assert not products.record_composite(may, date(2026, 3, 11), two_units).valid
    assert not products.record_composite(may, date(2026, 3, 12), fills[:2]).valid
    assert products.record_composite(may, date(2026, 3, 13), []) is None
    assert prices() == Band(415_067, 373_600, 456_500)
    products.record_composite(may, date(2026, 3, 10), fills[1:])
    assert prices().reference == 400_000


def test_absolute_limits(curves):
    assert band(950_000, Fraction(1, 10), 900_000, 1_000_000, 100) == Band(950_000, 900_000, 10**6)
    with refused("price_limit"):
        products.set_guide_price(SYSTEM, product(), 0)


def test_open_positions_shrink_with_delivery(generator, user, curves):
    may = product("M202605-D3")
    bought = auction_contract(generator.unit, user.unit, may, 10 * GWH, 510_000)
    auction_contract(user.unit, generator.unit, may, 5 * GWH, 480_000)
    [position] = open_positions(date(2026, 4, 30), [user.tenant.pk])
    assert (position.bought, position.cost) == (5 * GWH, 10 * GWH * 510_000 - 5 * GWH * 480_000)
    [position] = open_positions(date(2026, 5, 31), [user.tenant.pk])
    assert abs(position.bought - bought.deliveries.get().hours[-24:].sum() // 2) <= 1
    assert open_positions(date(2026, 6, 1)) == []

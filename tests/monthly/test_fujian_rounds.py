from datetime import date
from fractions import Fraction

from django.urls import reverse

from apps.contracts.models import Delivery, Filing
from apps.contracts.rules.custom_curves import FLAT, CustomCurve
from apps.contracts.services import caps, filings
from apps.core.actors import SYSTEM
from apps.monthly.models import Round
from apps.monthly.services import declaring
from apps.monthly.services.declaring import Adjustment
from tests.support import cast
from tests.support.doors import browser, refused
from tests.support.rounds import APRIL, JULY, JUNE, MAY, agree, nothing_is_held, trade

YEAR = {"cycle": "annual", "end": date(2027, 1, 1)}
REST_OF_MARCH = {"start": date(2026, 3, 20), "end": APRIL, "cycle": "within_month"}


def test_notice_is_two_days_but_three_to_five_for_a_year_and_one_within_the_month(fujian):
    for day, details, code in (
        ("2026-03-11", {}, "too_late"),
        ("2026-03-12", YEAR, "too_late"),
        ("2026-03-16", YEAR, "too_early"),
        ("2026-03-10", REST_OF_MARCH, "too_late"),
    ):
        with refused(code):
            fujian.announce("bilateral", day, **details)
    fujian.announce("bilateral", "2026-03-11", **REST_OF_MARCH)
    fujian.announce("bilateral", "2026-03-13", **YEAR)
    fujian.announce("adjustment", "2026-03-12")


def test_each_month_runs_adjustment_then_transfers_then_trades(fujian):
    fujian.announce("transfer", "2026-03-16")
    for kind, day in (("adjustment", "2026-03-17"), ("rolling", "2026-03-13")):
        with refused("out_of_order"):
            fujian.announce(kind, day)
    with refused("not_in_rulebook"):
        fujian.announce("reduction", "2026-03-13")
    for kind in ("rolling", "listing"):
        fujian.announce(kind, "2026-03-17")


def test_rolling_matching_within_the_month_trades_a_curve_at_k(fujian, coal, wind, mill):
    details = {"k": Fraction("0.3"), "day_curves": ["D2"], **REST_OF_MARCH}
    round_ = fujian.open("rolling", "2026-03-12", **details)
    coal.order(round_, "sell", 380, 20)
    wind.order(round_, "sell", 380, 20)
    mill.order(round_, "buy", 390, 50)
    coal.order(round_, "sell", 370, 10)
    fujian.finish(round_)
    march = date(2026, 3, 1)
    assert coal.holds(march) == [("auction", 20, 387), ("auction", 10, 376)]
    days = Delivery.objects.earliest("id").hours.reshape(-1, 24)
    assert not days[:19].any()
    assert list(days[19].nonzero()[0]) == [17, 18, 19, 20, 21]
    assert nothing_is_held()


def test_a_filing_carries_a_curve_within_its_monthly_volumes(fujian, coal, mill):
    round_ = fujian.open("bilateral", "2026-03-12", cycle="multi_month", end=JULY)
    with refused("bad_curve"):
        trade(round_, coal, mill, 930)
    trade(round_, coal, mill, 930, curve=CustomCurve((0,) * 23 + (1,)))
    fujian.finish(round_)
    last_hours = {row.month: set(row.hours[23::24]) for row in Delivery.objects.all()}
    assert last_hours == {APRIL: {31_000}, MAY: {30_000}, JUNE: {31_000}}


def test_a_plan_moves_between_months_with_its_total_unchanged(fujian, coal, mill):
    [contract] = fujian.quarter((coal, mill, 1000), curve=FLAT)
    round_ = fujian.open("adjustment", "2026-03-16")
    for applicant, asked, code in (
        (mill, Adjustment(contract, 50_000, JUNE, 970_000), "no_ground"),
        (coal, Adjustment(contract, 50_000, JUNE, 1_000_000), "no_ground"),
        (mill, Adjustment(contract, 50_000, JULY, 900_000), "bad_month"),
        (mill, Adjustment(contract, 1_000_001, JUNE, 900_000), "too_little_left"),
    ):
        with refused(code):
            applicant.act(declaring.declare, round_, asked)
    agree(round_, mill, coal, Adjustment(contract, 100_000, JUNE, 969_999))
    agree(round_, coal, mill, Adjustment(contract, 60_000, MAY, 999_000))
    agree(round_, mill, coal, Adjustment(contract, 20_000, MAY, 1_030_001))
    fujian.finish(round_, ([], 90))
    assert round_.mean_price is None
    by_month = [coal.holds(month) for month in (APRIL, MAY, JUNE)]
    assert by_month == [[("bilateral", mwh, 380)] for mwh in (930, 1020, 1050)]
    assert nothing_is_held()


def test_buyers_transfer_too_and_a_giver_may_still_trade(fujian, coal, wind, mill, mine):
    fujian.quarter((coal, mill, 1000), curve=FLAT)
    round_ = fujian.open("transfer", "2026-03-16")
    with refused("not_alike"):
        trade(round_, wind, mill, 10, curve=FLAT)
    trade(round_, mill, mine, 200, price=395, curve=FLAT)
    trade(round_, wind, coal, 100, price=350, curve=FLAT)
    fujian.finish(round_)
    assert mill.holds() == [("bilateral", -1000, 380), ("transfer", 200, 395)]
    assert coal.order(fujian.open("auction", "2026-03-19"), "sell", 380, 10).is_live


def test_k_is_typed_as_the_decimal_that_the_rules_give(fujian):
    staff, url = browser(cast.staff()), reverse("admin:monthly_round_announce")
    typed = {"kind": "rolling", "cycle": "monthly", "start": "2026-04-01", "last": "2026-04-30"}
    typed |= {"opens_on": "2026-03-17", "component": "provincial"}
    assert "K is a decimal from 0 to 1" in staff.post(url, typed | {"k": "30"}).text
    assert "Only rolling" in staff.post(url, typed | {"k": "0.3", "kind": "auction"}).text
    staff.post(url, typed | {"k": "0.3"})
    assert Round.objects.get().session.mechanism["k"] == "0.3"


def test_a_bilateral_term_may_run_for_three_years(fujian, coal, mill):
    for kind, end in (("bilateral", date(2030, 1, 1)), ("auction", date(2028, 1, 1))):
        with refused("bad_term"):
            fujian.announce(kind, "2026-03-13", cycle="annual", end=end)
    round_ = fujian.open("bilateral", "2026-03-13", cycle="annual", end=date(2029, 1, 1))
    assert "Publish the caps up to 2028-12" in browser(cast.staff()).get("/admin/").text
    caps.publish(SYSTEM, date(2028, 12, 1))
    typed = {"unit": coal.unit.pk, "buyer": mill.unit.code, "price": "380", "each_month": "100"}
    typed |= {"volume_202605": "0", "shape": "typed", "weights": "1 " * 24}
    url, seller = reverse("monthly:declare", args=[round_.pk]), browser(coal.actor)
    seller.post(url, typed)
    filing = Filing.objects.get()
    seller.post(reverse("monthly:amend", args=[filing.pk]), typed | {"volume_202812": "150"})
    filing.refresh_from_db()
    mill.act(filings.confirm, filing, 2)
    [contract] = fujian.finish(round_)
    assert (contract.volume, coal.holds(MAY)) == (3_250_000, [])
    assert coal.holds(date(2028, 12, 1)) == [("bilateral", 150, 380)]
    for page in (contract, filing):
        assert seller.get(page.get_absolute_url()).status_code == 200

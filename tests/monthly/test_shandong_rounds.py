from datetime import date
from decimal import Decimal
from fractions import Fraction

from apps.auctions.services import announcing as sessions
from apps.auctions.services import results
from apps.contracts.models import Contract, Position
from apps.contracts.services import checking, filings
from apps.core import clock
from apps.core.actors import SYSTEM
from apps.monthly import queries
from apps.monthly.models import Result
from apps.monthly.services import announcing, confirming, declaring, plants, publishing, security
from apps.monthly.services.declaring import Reduction
from apps.notices.models import Notice
from tests.support import cast, wholesale
from tests.support.doors import api, browser, refused
from tests.support.rounds import APRIL, JULY, MARCH, MAY, agree, nothing_is_held, sale, trade


def test_a_round_needs_its_notice_its_window_and_its_place_in_the_order(shandong):
    with refused("too_late"):
        shandong.announce("bilateral", "2026-03-10")
    with refused("window"):
        shandong.announce("bilateral", "2026-03-11", closes_on=date(2026, 3, 18))
    with refused("too_late"):
        shandong.announce("bilateral", "2026-03-16", irregular=True)
    with refused("not_in_rulebook"):
        shandong.announce("rolling", "2026-03-11")
    bilateral = shandong.announce("bilateral", "2026-03-12", closes_on=date(2026, 3, 18))
    for kind, day in (("auction", "2026-03-18"), ("reduction", "2026-03-12")):
        with refused("out_of_order", bilateral.code):
            shandong.announce(kind, day)
    with refused("out_of_order"):
        shandong.announce("bilateral", "2026-03-19", cycle="multi_month", end=JULY)
    announcing.call_off(SYSTEM, bilateral, "Postponed")
    assert shandong.announce("auction", "2026-03-18").session.one_order


def test_an_auction_may_take_orders_for_two_working_days(shandong, coal, mill, run_due):
    with refused("window"):
        shandong.announce("auction", "2026-03-12", closes_on=date(2026, 3, 16))
    round_ = shandong.announce("auction", "2026-03-12", closes_on=date(2026, 3, 13))
    with refused("already_announced"):
        shandong.announce("auction", "2026-03-13")
    shandong.travel("2026-03-12 15:00")
    run_due()
    coal.order(round_, "sell", 380, 100)
    assert "03-13 11:30" in browser(mill.actor).get(round_.session.get_absolute_url()).text
    shandong.travel("2026-03-13 11:29")
    mill.order(round_, "buy", 390, 100)
    shandong.travel("2026-03-13 11:30")
    with refused("outside_hours", "2026-03-13 11:30"):
        mill.order(round_, "buy", 400, 100)
    shandong.finish(round_)
    assert coal.holds() == [("auction", 100, 385)]


def test_each_step_after_the_close_has_its_deadline_and_is_chased(shandong, coal, mill, run_due):
    round_ = shandong.open("bilateral", "2026-03-12")
    trade(round_, coal, mill, 100)
    assert queries.step_due(round_) is None
    shandong.travel(round_.closes_at)
    assert queries.step_due(round_) == clock.end_of(date(2026, 3, 16))
    shandong.close(round_)
    shandong.travel(round_.check_by)
    for _ in range(2):
        run_due()
    assert Notice.objects.filter(key=f"round_late:{round_.pk}:checking").count() == 2
    cast.act(shandong.dispatch, security.return_check, round_)
    assert queries.step_due(round_) == clock.end_of(date(2026, 3, 19))
    assert "2026-03-19 24:00" in browser(cast.staff()).get("/admin/").text


def test_nothing_is_traded_outside_a_round_until_the_spot_rules_apply(shandong, coal, mill):
    def file(start, end):
        terms = filings.Terms(start, end, 1000, 380_000, wholesale.FLAT)
        return coal.act(filings.file_contract, "bilateral", coal.unit, mill.unit, terms)

    cast.set_preset("shandong", MAY)
    with refused("needs_round"):
        file(APRIL, MAY)
    with refused("needs_round"):
        sessions.announce(SYSTEM, sessions.Announcement("listing", date(2026, 3, 12)))
    with refused("not_in_rulebook"):
        shandong.announce("bilateral", "2026-03-12", MAY)
    assert file(MAY, JULY).batch == ""


def test_filings_wait_for_the_security_check_which_cuts_them_pro_rata(
    shandong, coal, wind, mill, mine, run_due
):
    round_ = shandong.open("bilateral", "2026-03-12", cycle="multi_month", end=JULY)
    first = trade(round_, coal, mill, 600)
    trade(round_, coal, mine, 300)
    gone = trade(round_, wind, mine, 50)
    unconfirmed = wind.act(declaring.declare, round_, sale(round_, wind, mill, 10))
    with refused("needs_round"):
        checking.check(SYSTEM, first)
    shandong.close(round_)
    run_due()
    assert not Contract.objects.exists()
    with refused("round_closed"):
        coal.act(filings.withdraw, first, "Second thoughts")
    with refused("wrong_state"):
        publishing.publish(SYSTEM, round_)
    cuts = [
        security.Constraint([coal.unit.code], 900_000),
        security.Constraint([wind.unit.code], 150_000),
    ]
    with refused("reason_needed"):
        cast.act(shandong.dispatch, security.return_check, round_, cuts)
    with refused("bad_cut"):
        cast.act(shandong.dispatch, security.return_check, round_, [*cuts, cuts[1]], "Why")
    cast.act(shandong.dispatch, security.return_check, round_, cuts, "A line is out")
    publishing.publish(SYSTEM, round_)
    assert coal.holds(MAY) == [("bilateral", 400, 380), ("bilateral", 200, 380)]
    assert (round_.volume, round_.cut) == (1_800_000, 1_050_000)
    for filing, status in ((first, "in_force"), (gone, "cancelled"), (unconfirmed, "lapsed")):
        filing.refresh_from_db()
        assert filing.status == status
    assert (first.contract.batch, first.contract.cycle) == (round_.code, "multi_month")
    assert nothing_is_held()


def test_nobody_sells_beyond_capability_or_net_holding(shandong, coal, mill, mine):
    shandong.quarter((coal, mill, 1500))
    round_ = shandong.open("bilateral", "2026-03-16")
    with refused("capability", "500"):
        trade(round_, coal, mine, "500.001")
    with refused("net_holding"):
        trade(round_, mill, mine, "1500.001")
    trade(round_, mill, mine, 1500)
    cast.act(shandong.dispatch, plants.describe_unit, coal.unit, APRIL, capability=1_600_000)
    with refused("capability"):
        trade(round_, coal, mine, 101)
    shandong.finish(round_)
    assert mine.holds() == [("bilateral", -1500, 380)]


def test_only_renewables_sell_in_a_renewable_round(shandong, coal, wind, mill):
    round_ = shandong.open("bilateral", "2026-03-12", component="obligation")
    with refused("not_renewable"):
        trade(round_, coal, mill, 10)
    trade(round_, wind, mill, 10)
    assert [each.component for each in shandong.finish(round_)] == ["obligation"]


def test_a_reduction_is_between_a_long_contracts_parties_and_bars_buying(
    shandong, coal, wind, mill, mine
):
    contract, _ = shandong.quarter((coal, mill, 500), (wind, mill, 500))
    round_ = shandong.open("reduction", "2026-03-16")
    with refused("forbidden"):
        mine.act(declaring.declare, round_, Reduction(contract, 1000, 370_000))
    filing = agree(round_, mill, coal, Reduction(contract, 300_000, 370_000))
    with refused("too_little_left", "200"):
        mill.act(declaring.declare, round_, Reduction(contract, 200_001, 370_000))
    mill.act(declaring.declare, round_, Reduction(contract, 400_000, 370_000), filing)
    coal.act(filings.confirm, filing, 2)
    shandong.finish(round_)
    assert coal.holds() == [("bilateral", 500, 380), ("reduction", -400, 370)]
    assert coal.holds(MAY) == [("bilateral", 500, 380)]
    bilateral, auction = (
        shandong.open("bilateral", "2026-03-18"),
        shandong.announce("auction", "2026-03-19"),
    )
    with refused("reduced"):
        trade(bilateral, wind, mill, 10)
    shandong.travel("2026-03-19 10:00")
    with refused("reduced"):
        mill.order(auction, "buy", 380, 10)


def test_the_auction_takes_the_last_valid_order_and_shares_the_margin(
    shandong, coal, wind, mill, mine
):
    round_ = shandong.open("auction", "2026-03-12")
    coal.order(round_, "sell", 350, 2000)
    coal.order(round_, "sell", 370, 200)
    with refused("capability"):
        coal.order(round_, "sell", 300, 2010)
    with refused("direction"):
        mill.order(round_, "sell", 380, 10)
    wind.order(round_, "sell", 370, 100)
    mill.order(round_, "buy", "381.1", 100)
    mine.order(round_, "buy", 360, 100)
    shandong.travel("2026-03-12 11:35")
    with refused("needs_round"):
        results.publish(SYSTEM, round_.session)
    shandong.finish(round_)
    assert coal.holds() == [("auction", Decimal("66.667"), Decimal("375.55"))]
    assert wind.holds() == [("auction", Decimal("33.333"), Decimal("375.55"))]
    assert results.replay_session(SYSTEM, round_.session).agrees
    assert round_.sign_by is None
    assert nothing_is_held()


def test_an_auction_is_cut_from_the_highest_offer_and_the_lowest_bid(
    shandong, coal, wind, mill, mine
):
    round_ = shandong.open("auction", "2026-03-12")
    coal.order(round_, "sell", 370, 100)
    wind.order(round_, "sell", 370, 100)
    mill.order(round_, "buy", 400, 100)
    mine.order(round_, "buy", 390, 100)
    shandong.finish(round_, ([], 60))
    totals = [sum(row[1] for row in each.holds()) for each in (coal, wind, mill, mine)]
    assert totals == [40, 100, -100, -40]
    assert {row[2] for row in mill.holds()} == {380}
    assert nothing_is_held()


def test_a_result_stands_after_a_working_day_and_is_signed_within_three(
    shandong, coal, wind, mill, mine
):
    shandong.quarter((coal, mill, 100), (wind, mine, 100))
    of = {each: Result.objects.get(unit=each.unit) for each in (coal, wind, mill, mine)}
    assert clock.today() == date(2026, 3, 13)
    shandong.travel("2026-03-16 23:59")
    coal.act(confirming.confirm, of[coal])
    with refused("wrong_state"):
        coal.act(confirming.object_to, of[coal], "After all")
    with refused("forbidden"):
        coal.act(confirming.confirm, of[mill])
    mill.act(confirming.object_to, of[mill], "Why so little?")
    with refused("wrong_state"):
        mill.act(confirming.sign, of[mill])
    confirming.answer(SYSTEM, of[mill], "It is what was filed.")
    shandong.travel("2026-03-17 00:00")
    with refused("wrong_state"):
        wind.act(confirming.object_to, of[wind], "Too late")
    assert of[wind].standing == "silent"
    shandong.travel("2026-03-18 23:59")
    mill.act(confirming.sign, of[mill])
    shandong.travel("2026-03-19 00:00")
    mine.act(confirming.sign, of[mine])
    assert [of[each].is_late for each in (mill, mine, wind)] == [False, True, True]


def test_generators_transfer_bilaterally_then_by_listing_and_the_giver_leaves_the_auction(
    shandong, coal, wind, mill, mine
):
    shandong.quarter((coal, mill, 500), (wind, mill, 500))
    bilateral = shandong.open("transfer", "2026-03-16")
    with refused("generators_only"):
        trade(bilateral, mill, mine, 10)
    with refused("net_holding"):
        trade(bilateral, wind, coal, 501)
    trade(bilateral, wind, coal, 100, price=350)
    listing_round = shandong.open("transfer_listing", "2026-03-17")
    with refused("reverse_trade"):
        wind.post(listing_round, "buy", 10)
    with refused("direction"):
        wind.post(listing_round, "sell", 10)
    listing = coal.post(listing_round, "buy", 50)
    with refused("generators_only"):
        mill.take(listing, 10)
    wind.take(listing, 30)
    auction = shandong.open("auction", "2026-03-18")
    with refused("gave_up"):
        coal.order(auction, "sell", 380, 10)
    shandong.finish(bilateral)
    shandong.finish(listing_round, ([wind], 5))
    assert coal.holds() == [
        ("bilateral", 500, 380),
        ("transfer", -100, 350),
        ("transfer", -25, 360),
    ]
    assert nothing_is_held()


def test_a_company_takes_its_own_listing_with_another_of_its_units(shandong, coal, mill):
    sister = wholesale.set_caps(cast.unit(coal.actor))
    shandong.quarter((coal, mill, 500))
    round_ = shandong.open("transfer_listing", "2026-03-16")
    listing = coal.post(round_, "buy", 50)
    with refused("same_curve"):
        coal.take(listing, 10)
    company, url = browser(coal.actor), listing.get_absolute_url()
    assert company.get(url).context["form"].initial["unit"] == sister.pk
    company.post(url, {"unit": sister.pk, "mwh": "50"})
    [contract] = shandong.finish(round_)
    assert coal.holds() == [("bilateral", 500, 380), ("transfer", -50, 360)]
    assert Position.objects.get(unit=sister, month=APRIL).net == 50_000
    assert company.get(contract.get_absolute_url()).status_code == 200


def test_buyers_transfer_up_to_eight_per_cent_without_a_security_check(shandong, coal, mill, mine):
    for buyer in (mill, mine):
        wholesale.contract(coal.unit, buyer.unit, MARCH, 1_000_000)
    round_ = shandong.open("transfer_auction", "2026-03-12", MARCH, "within_month")
    with refused("buyers_only"):
        coal.order(round_, "sell", 380, 10)
    with refused("transfer_share"):
        mill.order(round_, "sell", 380, 90)
    screen = browser(mill.actor).get(round_.session.books.get().get_absolute_url())
    assert [room.volume for room in screen.context["rooms"]] == [80_000, 80_000]
    assert "Transfer cap" in screen.text
    mill.order(round_, "sell", 380, 80)
    mine.order(round_, "buy", 390, 50)
    shandong.finish(round_)
    assert round_.check_by is None
    assert mill.holds(MARCH) == [("bilateral", -1000, 400), ("transfer", 50, 385)]


def test_generation_rights_are_converted_by_both_own_use_rates(shandong, coal, wind):
    wholesale.contract(coal.unit, None, APRIL, 1_500_000, kind="base")
    round_ = shandong.open("base_transfer", "2026-03-12")
    with refused("no_own_use_rate"):
        trade(round_, wind, coal, 1000)
    for each, rate in ((coal, "0.08"), (wind, "0.05")):
        own_use = {"own_use_rate": Fraction(rate)}
        cast.act(shandong.dispatch, plants.describe_unit, each.unit, APRIL, **own_use)
    trade(round_, wind, coal, 1000, price=330)
    shandong.finish(round_)
    rows = round_.results.order_by("side").values_list("volume", "generation")
    assert list(rows) == [(920_000, 1_000_000), (920_000, 968_421)]
    by_listing = shandong.open("base_listing", "2026-03-16")
    with refused("holding"):
        coal.post(by_listing, "buy", 590)
    wind.take(coal.post(by_listing, "buy", 580), 100)
    shandong.finish(by_listing)
    assert wind.holds() == [("base_transfer", 920, 330), ("base_transfer", 100, 360)]
    assert nothing_is_held()


def test_a_bilateral_rounds_mean_is_published_only_if_it_is_nobodys_own_price(
    shandong, coal, wind, mill, mine
):
    shandong.quarter((coal, mill, 500), (wind, mill, 500))
    round_ = shandong.open("bilateral", "2026-03-17")
    trade(round_, coal, mill, 100, price=370)
    trade(round_, wind, mine, 100, price=390)
    shandong.finish(round_)
    rows = api(mine.actor).get("/api/v1/rounds/").json()["results"]
    assert {row["cycle"]: row["mean_price"] for row in rows} == {
        "multi_month": None,
        "monthly": "380.000",
    }

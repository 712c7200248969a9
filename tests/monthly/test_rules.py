from datetime import date
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from apps.auctions.rules import orders
from apps.auctions.rules.call import clear_call
from apps.auctions.rules.continuous import match
from apps.auctions.rules.mechanisms import CallTies, ContinuousPrice, Mechanism
from apps.core.refusals import Refusal
from apps.monthly.rules import cuts, transfers
from apps.monthly.rules.balancing import Offer, award
from apps.monthly.rules.business import OrderOfBusiness, Slot, require_term
from apps.monthly.rules.cuts import Cut, Trade

FIFTH = Fraction(1, 5)
APRIL, MAY, JULY, NEW_YEAR = date(2026, 4, 1), date(2026, 5, 1), date(2026, 7, 1), date(2027, 1, 1)
PRIORITY = ["wind", "gas", "coal"]


def left(trades, *made):
    return [trade.volume for trade in cuts.apply_cuts(trades, made)]


def test_equal_prices_at_the_margin_share_in_whole_kwh_with_ties_to_the_earlier_order():
    offers = [orders.Order(name, name, orders.Side.SELL, 370_000, 10_000) for name in "abc"]
    bid = orders.Order("d", "d", orders.Side.BUY, 381_000, 10_000)
    result = clear_call([*offers, bid], Mechanism(0, CallTies.PRO_RATA))
    assert [(t.sell, t.volume) for t in result.trades] == [("a", 3334), ("b", 3333), ("c", 3333)]
    assert result.price == 375_500


@pytest.mark.parametrize(
    ("k", "price"), [("0", 390_000), ("1", 380_000), ("0.3", 387_000), ("0.33335", 386_667)]
)
def test_rolling_matching_weighs_the_earlier_order_by_k(k, price):
    mechanism = Mechanism(0, continuous_price=ContinuousPrice.WEIGHTED, k=Fraction(k))
    earlier = orders.Order(1, 1, orders.Side.SELL, 380_000, 10)
    [trade] = match(orders.Order(2, 2, orders.Side.BUY, 390_000, 10), [earlier], None, mechanism)
    assert trade.price == price


def test_bilateral_volumes_behind_a_constraint_are_cut_pro_rata():
    trades = [Trade(1, 8, 600), Trade(1, 9, 300), Trade(2, 9, 500)]
    assert left(trades, Cut([1], 300)) == [400, 200, 500]
    assert left(trades, Cut([], 700)) == [300, 150, 250]
    assert left(trades, Cut([1], 900), Cut([1, 2], 100)) == [0, 0, 400]


def test_auction_volumes_go_from_the_highest_offer_down_then_by_dispatch_priority():
    offers = [(370, "coal", 600), (380, "wind", 50), (380, "coal", 600), (380, "coal", 300)]
    trades = [
        Trade(unit, 9, 100, cuts.offer_rank(*offer, PRIORITY)) for unit, offer in enumerate(offers)
    ]
    assert left(trades, Cut([], 150)) == [100, 100, 50, 0]
    assert left(trades, Cut([], 330)) == [70, 0, 0, 0]


def test_the_lowest_bids_bear_a_cut_whoever_they_were_paired_with():
    trades = [Trade(1, 7, 100, bid=400), Trade(2, 8, 60, bid=390), Trade(2, 9, 40, bid=390)]
    kept = cuts.apply_cuts(trades, [Cut([1], 50)])
    assert [pair[:3] for pair in cuts.pair_again(trades, kept)] == [
        (1, 7, 50),
        (2, 7, 50),
        (2, 8, 30),
        (2, 9, 20),
    ]


@given(
    st.lists(st.tuples(st.integers(1, 999), st.integers(0, 2)), min_size=1), st.integers(0, 9999)
)
def test_a_cut_takes_exactly_its_volume_and_adds_to_nobody(rows, cut):
    volumes = [volume for volume, _ in rows]
    kept = cuts.cut_in_order(volumes, [(rank,) for _, rank in rows], cut)
    assert sum(kept) == max(0, sum(volumes) - cut)
    assert all(0 <= after <= before for after, before in zip(kept, volumes, strict=True))


def offer(unit, price, capacity=300, contracts=10_000, spare=10_000, scheduled=True):
    return Offer(unit, capacity, price, price, contracts, spare, scheduled)


def test_no_unit_takes_over_a_fifth_of_an_upward_gap_and_all_get_the_last_price():
    awards = award(1000, [offer(unit, 300 + unit) for unit in range(7, 0, -1)], FIFTH)
    assert (awards.volumes, awards.price) == (dict.fromkeys(range(1, 6), 200), 305)


def test_ties_go_to_the_larger_unit_up_and_the_smaller_down_then_pro_rata():
    offers = [offer(1, 50, 300, 60, 60), offer(2, 50, 600, 60, 60), offer(3, 50, 300, 30, 30)]
    assert award(90, offers, Fraction(1)).volumes == {2: 60, 1: 20, 3: 10}
    assert award(-60, offers, FIFTH).volumes == {1: -40, 3: -20}


def test_a_unit_goes_down_no_further_than_its_contracts_and_only_if_scheduled():
    offers = [
        offer(1, 10, scheduled=False),
        offer(2, 20, contracts=300),
        offer(3, 30),
        offer(4, 40),
    ]
    awards = award(-1000, offers, FIFTH)
    assert (awards.volumes, awards.price) == ({2: -300, 3: -700}, 30)


@pytest.mark.parametrize(("gap", "offers"), [(0, [offer(1, 10)]), (-5, [offer(1, None)]), (5, [])])
def test_no_award_has_no_price(gap, offers):
    awards = award(gap, offers, FIFTH)
    assert (awards.volumes, awards.price) == ({}, None)


def test_generation_rights_keep_the_energy_that_reaches_the_grid():
    delivered = transfers.on_grid(1_000_000, Fraction(8, 100))
    assert (delivered, transfers.generation_for(delivered, Fraction(5, 100))) == (920_000, 968_421)


def test_a_buyer_transfers_up_to_eight_per_cent():
    assert transfers.most_to_transfer(1_000_012, Fraction(8, 100)) == 80_000


@pytest.mark.parametrize(
    ("expected", "passes"), [(969, True), (970, False), (1030, False), (1031, True)]
)
def test_a_plan_is_adjusted_only_beyond_three_per_cent(expected, passes):
    assert transfers.deviation_passes(expected, 1000, Fraction(3, 100)) is passes


def test_the_order_of_business_is_chains_within_a_month_and_longer_cycles_first():
    order = OrderOfBusiness.read("reduction > bilateral listing > auction\ntransfer > auction")

    def monthly(kind):
        return Slot(kind, "monthly", APRIL, MAY)

    assert order.precedes(monthly("reduction"), monthly("auction"))
    assert not order.precedes(monthly("bilateral"), monthly("listing"))
    assert not order.precedes(monthly("transfer"), monthly("bilateral"))
    assert order.precedes(Slot("auction", "annual", APRIL, NEW_YEAR), monthly("bilateral"))
    for text in ("barter", "auction > listing\nlisting > auction"):
        with pytest.raises(Refusal):
            OrderOfBusiness.read(text)


@pytest.mark.parametrize(
    ("slot", "fits"),
    [
        (Slot("bilateral", "annual", APRIL, NEW_YEAR), True),
        (Slot("bilateral", "annual", APRIL, JULY), False),
        (Slot("bilateral", "multi_month", APRIL, JULY), True),
        (Slot("bilateral", "multi_month", APRIL, date(2027, 2, 1)), False),
        (Slot("auction", "monthly", APRIL, JULY), False),
        (Slot("auction", "monthly", date(2026, 3, 1), APRIL), False),
        (Slot("rolling", "within_month", date(2026, 3, 20), APRIL), True),
        (Slot("rolling", "within_month", APRIL, date(2026, 4, 9)), False),
        (Slot("reduction", "multi_month", APRIL, JULY), False),
        (Slot("transfer_auction", "within_month", date(2026, 3, 1), APRIL), True),
        (Slot("transfer_auction", "monthly", APRIL, MAY), False),
    ],
)
def test_a_term_fits_its_cycle(slot, fits):
    if fits:
        assert require_term(slot, date(2026, 3, 12)) is None
    else:
        with pytest.raises(Refusal):
            require_term(slot, date(2026, 3, 12))

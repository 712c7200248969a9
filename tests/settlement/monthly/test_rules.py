"""Volumes are written in MWh, prices in 元/MWh and amounts in 元."""

from dataclasses import replace
from datetime import date
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from apps.core.explanations import Role
from apps.core.tables import Table
from apps.settlement.rules.consistency import contradictions
from apps.settlement.rules.inputs import Frozen, Inputs, Mechanism
from apps.settlement.rules.monthly import rolling
from apps.settlement.rules.monthly.books import close_books, work_out
from apps.settlement.rules.monthly.participant import freeze_units
from apps.settlement.rules.monthly.terms import BaseTransfers, BuyerClearing, Order, Terms
from apps.settlement.rules.monthly.unit_format import freeze_unit, read_unit
from apps.settlement.rules.monthly.units import (
    Arrears,
    AtTariff,
    Award,
    Component,
    Exemption,
    Holding,
    Term,
    UnitMonth,
    Variety,
)
from apps.settlement.rules.statement import reckon

APRIL = date(2026, 4, 1)
BY_CHANNEL = Terms(
    Order.BY_CHANNEL,
    BuyerClearing.COMPONENTS,
    BaseTransfers.BOTH,
    400_000,
    *map(Fraction, ("0.06", "0.05", "0.02", "0.15", "1.05")),
    tariff_differential=False,
    make_up_from_base=False,
    shortfall_tolerance=Fraction("0.03"),
    shortfall_rate=Fraction(0),
    is_heating_month=False,
    closes_year=False,
)
BY_VARIETY = replace(
    BY_CHANNEL,
    order=Order.BY_VARIETY,
    buyer_clearing=BuyerClearing.IN_ORDER,
    base_transfers=BaseTransfers.GIVER,
    tariff_differential=True,
    make_up_from_base=True,
    shortfall_rate=Fraction("0.1"),
)


def held(mwh, price, variety="bilateral", term="monthly", component="provincial", **more):
    more["component"] = Component(component)
    return Holding("C", Variety(variety), mwh * 1000, price * 1000, Term(term), **more)


def buyer(mwh, *holdings, **more):
    return UnitMonth("U", False, mwh * 1000, holdings, **more)


def plant(mwh, *holdings, tariff=400, **more):
    return UnitMonth("G", True, mwh * 1000, holdings, tariff * 1000, **more)


def lines(unit, terms=BY_CHANNEL, **changes):
    entries = work_out(unit, replace(terms, **changes), APRIL).entries
    return {each.line.key: Fraction(each.amount, 100) for each in entries if each.amount}


@pytest.mark.parametrize(
    ("use", "expected"),
    [
        (1100, {"provincial": 418_000, "over_use": 760}),
        (900, {"provincial": 342_000, "under_use": 4_560}),
        (1060, {"provincial": 402_800}),
        (980, {"provincial": 372_400}),
        (1061, {"provincial": 403_180, "over_use": 19}),
        (979, {"provincial": 372_020, "under_use": 57}),
    ],
)
def test_use_beyond_the_band_is_assessed(use, expected):
    assert lines(buyer(use, held(1000, 380))) == expected


@pytest.mark.parametrize(("price", "fee"), [(60_000, 4_800), (0, None)])
def test_under_use_pays_the_down_regulation_price_if_any_was_called(price, fee):
    assert lines(buyer(900, held(1000, 380)), down_price=price).get("under_use") == fee


@pytest.mark.parametrize(
    ("market", "price"),
    [
        ({"auction_price": 380_000, "bilateral_price": 360_000}, 399),
        ({"bilateral_price": 360_000}, 378),
        ({}, 420),
    ],
)
def test_a_buyer_with_no_provincial_contract_pays_105_per_cent(market, price):
    outside = held(100, 300, "interprovincial", component="interprovincial")
    expected = {"interprovincial": 30_000, "provincial": 5 * price}
    assert lines(buyer(105, outside), **market) == expected


FOUR = (
    held(400, 390),
    held(300, 370, component="obligation"),
    held(200, 360, component="renewable"),
    held(100, 300, "interprovincial", component="interprovincial"),
)


def test_use_fills_the_components_in_order():
    assert lines(buyer(450, *FOUR)) == {
        "interprovincial": 30_000,
        "renewable": 72_000,
        "obligation": 150 * 370,
        "under_use": 530 * Fraction("0.15") * 369,
    }


def test_giving_up_part_of_the_provincial_volume_moves_its_price():
    unit = buyer(800, held(1000, 380), held(-200, 400, "transfer"))
    assert lines(unit) == {"provincial": 800 * 375}


def test_giving_up_all_of_it_shows_a_gain_taken_from_the_components_in_turn():
    found = lines(buyer(350, *FOUR, held(-650, 380, "transfer")))
    gain = 400 * -10 + 200 * 20 + 50 * 80
    assert found == {"interprovincial": 15_000, "obligation": 111_000, "transfer_gain": -gain}


def test_giving_up_exactly_the_provincial_volume_keeps_its_original_price():
    found = lines(buyer(10, held(100, 380), held(-100, 390, "transfer")))
    assert found == {"provincial": 3_800, "transfer_gain": -1_000, "over_use": 190}


SOLD = (
    held(500, 400, "base"),
    held(300, 370, term="annual"),
    held(200, 380),
    held(100, 390, "auction"),
)


def test_output_goes_to_up_regulation_auction_monthly_annual_and_then_priority_volume():
    award = Award(50_000, 310_000)
    first = {"up": 15_500, "auction": 39_000, "monthly_bilateral": 76_000}
    assert lines(plant(450, *SOLD, award=award)) == first | {"annual_bilateral": 37_000}
    rest = {"annual_bilateral": 111_000, "priority": 200_000, "excess": 50 * 410}
    assert lines(plant(1200, *SOLD, award=award, tariff=410)) == first | rest


def test_down_regulation_is_compensated_and_comes_off_the_contracts_in_order():
    assert lines(plant(600, *SOLD, award=Award(-150_000, 60_000))) == {
        "down": 9_000,
        "monthly_bilateral": 150 * 380,
        "annual_bilateral": 111_000,
        "priority": 150 * 400,
    }


def test_a_meter_error_is_priced_at_the_tariff_or_the_provincial_price_and_never_assessed():
    assert lines(plant(100, held(100, 380), meter_error=-30_000))["meter_error"] == -12_000
    before = lines(buyer(1000, *FOUR))
    assert lines(buyer(1000, *FOUR, meter_error=500_000)) == before | {"meter_error": 195_000}


def heat_year(*months):
    """Each is (output, in the heating season?, coal price), with 100 sold and 200 planned."""
    past = ()
    for number, (output, is_heating, coal) in enumerate(months, start=1):
        terms = replace(BY_CHANNEL, is_heating_month=is_heating, closes_year=number == len(months))
        terms = replace(terms, coal_mwh=number * 1000, coal_price=coal * 1000)
        unit = plant(output, held(100, 380), held(200, 420, "base"), tariff=420, heat_months=past)
        yield lines(unit, terms)
        past += (work_out(unit, terms, APRIL).heat_month,)


def test_heat_led_priority_volume_rolls_through_the_heating_season_and_clears_at_the_years_end():
    short, summer, rolled, last = heat_year(
        (60, True, 370), (350, False, 360), (520, True, 380), (400, True, 390)
    )
    assert short == {"monthly_bilateral": 60 * 380}
    assert (summer["priority"], summer["excess"]) == (200 * 420, 50 * 360)
    assert (rolled["priority"], rolled["excess"]) == (400 * 420, 20 * 420)
    season_price = Fraction(1 * 370 + 3 * 380 + 4 * 390, 8)
    assert last["year_excess"] == 120 * (season_price - 420)
    assert last["year_unfulfilled"] == 40 * (380 - 420)


def test_a_later_heating_month_can_take_back_an_earlier_excess():
    _, last = heat_year((350, True, 380), (250, True, 380))
    assert last.keys() == {"monthly_bilateral", "priority"}


def test_ungenerated_volume_rolls_on_after_the_months_own_trades_and_before_priority_volume():
    sold = (replace(held(300, 380), contract="A"), replace(held(100, 360), contract="B"))
    regulated = Award(-40_000, 50_000)
    short = plant(160, *sold, held(50, 410, "base"), award=regulated, arrears=Arrears())
    owed = rolling.moved(Arrears(), [work_out(short, BY_CHANNEL, APRIL).movement])
    assert [(e.contract, e.volume) for e in owed.contracts] == [("A", 150_000), ("B", 50_000)]
    assert owed.priority == 50_000

    part = plant(140, held(100, 390), held(20, 410, "base"), arrears=owed)
    assert lines(part) == {"monthly_bilateral": 39_000, "rolled": 30 * 380 + 10 * 360}
    [left] = work_out(part, replace(BY_CHANNEL, closes_year=True), APRIL).workings()
    assert (left.amount.value, "lapses" in str(left.formula.to_json())) == ("160.000", True)
    assert lines(replace(part, metered=400_000)) == {
        "monthly_bilateral": 39_000,
        "rolled": 150 * 380 + 50 * 360,
        "priority": (20 + 50) * 410,
        "excess": 30 * 400,
    }


@pytest.mark.parametrize(("tariff", "received"), [(360, 350), (400, 390), (410, 400)])
def test_a_generator_gets_the_trade_price_less_the_differential(tariff, received):
    assert lines(plant(1, held(1, 390), tariff=tariff), BY_VARIETY) == {"monthly": received}


def test_a_market_transfer_settles_at_its_own_price_and_the_taker_with_the_lower_tariff():
    giver = plant(60, held(100, 390), held(-40, 370, "transfer"), tariff=360)
    assert lines(giver, BY_VARIETY) == {"given_up": -40 * 330, "monthly": 100 * 350}
    taker = plant(40, held(40, 370, "transfer", tariff=360_000))
    assert lines(taker, BY_VARIETY) == {"transfers_taken": 40 * 330}


def test_variety_ranks_before_term_and_term_before_date_and_a_batch_shares():
    ranked = [
        held(10, 301, "interprovincial", "within_month"),
        held(10, 302, "base_transfer", "within_month"),
        held(10, 303, "transfer", "within_month"),
        held(10, 304, term="annual", traded_on=date(2026, 3, 30)),
        held(10, 305, term="multi_month"),
        held(10, 306, traded_on=date(2026, 3, 1), batch=9),
        held(30, 307, traded_on=date(2026, 3, 2), batch=1),
        held(10, 308, traded_on=date(2026, 3, 2), batch=1),
        held(10, 309, term="within_month"),
    ]

    def settled(output):
        split = work_out(plant(output, *reversed(ranked)), BY_VARIETY, APRIL).split
        found = dict(row for rows in split.filled.values() for row in rows)
        return [found[each] // 1000 for each in ranked]

    for full in range(6):
        assert settled(full * 10 + 4) == [10] * full + [4] + [0] * (8 - full)
    assert settled(80) == [10] * 6 + [15, 5, 0]


@pytest.mark.parametrize(
    ("output", "exemption", "fee"),
    [(970, None, None), (900, None, -70 * 39), *((900, each, None) for each in Exemption)],
)
def test_a_shortfall_is_made_up_from_base_energy_and_assessed_beyond_3_per_cent(
    output, exemption, fee
):
    unit = plant(output, held(1000, 390), held(500, 400, "base"), exemption=exemption)
    found = lines(unit, BY_VARIETY)
    assert found.pop("shortfall", None) == fee
    assert found == {"monthly": 390_000, "made_up": (output - 1000) * 400}


@pytest.mark.parametrize(
    ("terms", "giver", "taker"),
    [(BY_VARIETY, 30 * 410, {}), (BY_CHANNEL, 30 * 60, {"base_taken": 30 * 350})],
)
def test_transferred_base_volume_is_paid_as_far_as_the_taker_generates(terms, giver, taker):
    moved = held(50, 350, "base_transfer", tariff=410_000)
    units = {
        1: plant(0, held(50, 410, "base"), replace(moved, volume=-50_000)),
        2: plant(30, moved),
    }
    books = close_books(units, replace(terms, shortfall_rate=0), APRIL)
    assert lines(books.units[1], terms) == {"base_given": giver}
    assert lines(books.units[2], terms, shortfall_rate=0) == taker
    assert books.grid_pays["base"] == 30 * 410 * 100


KWH, PRICES = st.integers(0, 5_000), st.integers(-50_000, 600_000)
TRADED = (Variety.AUCTION, Variety.BILATERAL, Variety.REDUCTION, Variety.TRANSFER)


@st.composite
def markets(draw):
    """Three generators and three buyers, with any contracts among them."""
    holdings = [[] for _ in range(6)]
    for number in range(draw(st.integers(0, 12))):
        variety, one, other = draw(st.sampled_from(Variety)), *draw(st.permutations(range(6)))[:2]
        term, component = draw(st.sampled_from(Term)), draw(st.sampled_from(Component))
        holding = Holding(str(number), variety, draw(KWH) + 1, draw(PRICES), term)
        holding = replace(holding, component=component, tariff=draw(PRICES), batch=number % 2)
        signs = {one: 1 if one < 3 else -1, other: -1 if other < 3 else 1}
        if variety is Variety.BASE_TRANSFER:
            signs = {one % 3: 1, (one + 1) % 3: -1}
        elif variety not in TRADED:
            signs = {one % 3 if variety is Variety.BASE else one: 1}
        for unit, sign in signs.items():
            holdings[unit].append(replace(holding, volume=sign * holding.volume))
    units = {
        pk: UnitMonth(str(pk), pk < 3, draw(KWH) * 2, tuple(own), meter_error=draw(KWH) // 9)
        for pk, own in enumerate(holdings)
    }
    units[0] = replace(units[0], heat_months=(), tariff=draw(PRICES))
    units[1] = replace(units[1], award=Award(draw(KWH) - 2_500, draw(PRICES)))
    owed = Holding("earlier", Variety.BILATERAL, draw(KWH), draw(PRICES))
    paid = (AtTariff(date(2026, 3, 1), draw(st.booleans()), draw(KWH), draw(PRICES)),)
    arrears = Arrears((owed,), draw(KWH), draw(st.sampled_from([None, paid])))
    units[2] = replace(units[2], arrears=arrears)
    terms = draw(st.sampled_from([BY_CHANNEL, BY_VARIETY]))
    flags = {name: draw(st.booleans()) for name in ("is_heating_month", "closes_year")}
    return units, replace(terms, coal_benchmark_price=394_937, **flags)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(markets())
def test_any_market_balances_and_each_statement_adds_up_from_its_frozen_inputs(market):
    units, terms = market
    books, public = close_books(units, terms, APRIL), Frozen(APRIL, terms.to_json())
    paid = sum(books.grid_pays.values()) - books.outside_receives - books.grid_pool_share
    for unit in books.units.values():
        assert read_unit(Table(freeze_unit(unit))) == unit
        own = Frozen(APRIL, freeze_units([unit], earns=unit.generates))
        reckoning = reckon(Inputs(Mechanism.MONTHLY_VOLUMES, own, public))
        assert contradictions(reckoning.month) == []
        [section] = reckoning.sections()
        items = [line.fen for line in section.lines if line.role is Role.ITEM]
        assert sum(items) == reckoning.results["total"]
        paid += unit.sign * sum(items)
    assert paid == 0
    assert abs(books.pools["rounding"]) < 25

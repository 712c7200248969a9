import json
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from random import Random

import pytest

from apps.core.explanations import Line, Role
from apps.core.refusals import Refusal
from apps.core.series import LARGEST, MISSING, slot_of
from apps.core.tables import Table
from apps.core.units import YUAN, to_fen
from apps.retail.rules.bill import make_bill
from apps.retail.rules.explain import explain_bill
from apps.retail.rules.load import Load
from apps.retail.rules.market import MarketMonth
from apps.retail.rules.pricing import FixedPricing, ReferencePricing, SpotBase, SpotPricing
from apps.retail.rules.terms import ContractTerms, Declaration, PackageTerms
from tests.retail.rules import samples
from tests.retail.rules.naive import naive_bill
from tests.retail.rules.samples import ADDERS, MAY, level

FLAT_400 = PackageTerms(FixedPricing((400_000,) * 24))
CAPPED, UNCAPPED = Declaration(cap=True), Declaration(cap=False)
MARKET = MarketMonth(MAY, ADDERS, reference=level(350_000))
KINDS = [(kind, None) for kind in samples.TYPES] + [
    (kind, method) for kind in ("fixed", "mixed") for method in samples.METHODS
]
SIZES = {  # lowest and highest use, highest price, decimal places of ratios
    "everyday": (0, 10_000, 1_500_000, 2),
    "tiny": (0, 1, 9, 2),
    "idle": (0, 0, 1_500_000, 2),
    "idle with long ratios": (0, 0, 10**8, 17),
    "near the edge of int64": (2_800_000, 2_880_000, 10**8, 3),
    "largest": (LARGEST - 1000, LARGEST, 10**8, 2),
    "long ratios": (0, 10**6, 10**8, 17),
}


def draw(kind, method, size, seed=0):
    random = Random(f"{kind} {method} {size} {seed}")
    low, high, top_price, places = SIZES[size]
    month = random.choice([MAY, date(2026, 2, 1), date(2026, 4, 1)])
    market = samples.market(random, month, -top_price // 2, top_price)
    use = samples.series(random, low, high, month)
    reading = random.choice([None, random.randint(0, 800 * (high + 1))])
    stored = samples.contract(
        random, kind, method, top_price=top_price, top_use=2 * high + 1, places=places
    )
    return stored, market, use, reading


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize(("kind", "method"), KINDS)
def test_agrees_with_the_naive_bill(kind, method, size):
    for seed in range(2):
        stored, market, use, reading = draw(kind, method, size, seed)
        terms, load = ContractTerms.read(Table(stored)), Load.of(market, use, reading)
        bill = make_bill(terms.package, terms.declaration, load)
        found = [Fraction(text) for text in bill.to_json().values()]
        assert found == naive_bill(stored, market, use, reading)
        assert {type(amount) for amount in bill} == {int}
        prices = terms.package.pricing.hourly_prices(market)
        assert to_fen(use.astype(object).dot(prices)) == bill.energy_charge


@pytest.mark.parametrize("size", ["everyday", "idle", "largest"])
@pytest.mark.parametrize(("kind", "method"), KINDS)
def test_the_explanation_adds_up_and_survives_storage(kind, method, size):
    stored, market, use, reading = draw(kind, method, size)
    terms, load = ContractTerms.read(Table(stored)), Load.of(market, use, reading)
    lines = explain_bill(terms.package, terms.declaration, load)
    by_key = {line.key: line for line in lines}
    bill = make_bill(terms.package, terms.declaration, load)

    items = [Decimal(line.amount.value) for line in lines if line.role is Role.ITEM]
    assert sum(items) == Decimal(by_key["payable"].amount.value) == YUAN.decimal(bill.payable)
    for key, share in ("energy_charge", 1), ("deviation_charge", terms.package.pricing.fixed_share):
        rows = by_key[key].breakdown.rows if key in by_key else ()
        yuan = sum(Fraction(row[-1]) for row in rows) * share
        assert to_fen(yuan * 10**6) == getattr(bill, key)
    for line in lines:
        assert Line.from_json(json.loads(json.dumps(line.to_json()))) == line
        assert "%(" not in str(line.formula)


def test_the_cap_takes_off_the_excess_and_leaves_green_power_alone():
    # 744 MWh at 400, and 6 more read at month end, against a cap of 350 + 10.
    package = replace(FLAT_400, green_price=20_000)
    load = Load.of(MARKET, level(1000), reading=750_000)
    bill = make_bill(package, Declaration(cap=True, green_volume=10_999), load)
    assert ",".join(bill.to_json().values()) == (
        "750.000,297600.00,2400.00,0.00,360.000,270000.00,30000.00,200.00,270200.00"
    )


def test_an_uncapped_user_is_told_what_the_cap_would_have_saved():
    load = Load.of(MARKET, level(1000))
    bill = make_bill(FLAT_400, UNCAPPED, load)
    assert (bill.cap_relief, bill.payable, bill.payable_with_cap) == (0, 297_600_00, 267_840_00)
    saving = next(
        line for line in explain_bill(FLAT_400, UNCAPPED, load) if line.key == "cap_saving"
    )
    assert (saving.amount.value, saving.role) == ("29760.00", Role.WORKING)


@pytest.mark.parametrize("name", ["meter reading", "reference price", "real-time price"])
def test_a_gap_is_refused_by_day_and_hour(name):
    inputs = {key: level(1) for key in ("meter reading", "reference price", "real-time price")}
    inputs[name][slot_of(date(2026, 5, 9), 24)] = MISSING
    use, reference, real_time = inputs.values()
    market = MarketMonth(MAY, ADDERS, reference, real_time)
    with pytest.raises(Refusal, match=f"{name} for 2026-05-09, hour 24, is missing"):
        make_bill(PackageTerms(SpotPricing(SpotBase.HOURLY, 0)), CAPPED, Load.of(market, use))


def test_negative_use_is_refused_by_day_and_hour():
    use = level(5)
    use[25] = -1
    with pytest.raises(Refusal, match="2026-05-02, hour 2, is negative"):
        Load.of(MARKET, use)


def hourly_deviation(**charges):
    deviation = {"method": "hourly", "over_tolerance": 0, "under_tolerance": 0} | charges
    return PackageTerms.read(Table(FLAT_400.to_json() | {"deviation": deviation}))


def test_real_time_prices_are_needed_only_by_bills_that_use_them():
    load = Load.of(MARKET, level(1000))
    declared = Declaration(cap=False, baselines=(900,) * 24)
    assert make_bill(PackageTerms(ReferencePricing(0)), CAPPED, load).payable == 267_840_00
    priced = hourly_deviation(over_price=10, under_price=10)
    assert make_bill(priced, declared, load).deviation_charge == 744_00
    with pytest.raises(Refusal, match="real-time price for 2026-05-01, hour 1"):
        make_bill(hourly_deviation(over_rate="0.1", under_price=10), declared, load)


def test_undeclared_baselines_are_refused_unless_deviation_is_waived():
    package, load = hourly_deviation(over_price=10, under_price=10), Load.of(MARKET, level(1000))
    with pytest.raises(Refusal, match="need 24 baselines, and 0 are declared"):
        make_bill(package, UNCAPPED, load)
    waived = Declaration(cap=False, deviation_waived=True)
    assert make_bill(package, waived, load) == make_bill(FLAT_400, UNCAPPED, load)
    assert explain_bill(package, waived, load)[2].amount.value == "0.00"


def test_a_shape_needs_the_calendar():
    stored, market, use, _ = draw("fixed", "shape", "everyday")
    terms = ContractTerms.read(Table(stored))
    with pytest.raises(Refusal, match="calendar for 2026"):
        make_bill(terms.package, terms.declaration, Load.of(replace(market, day_types=None), use))

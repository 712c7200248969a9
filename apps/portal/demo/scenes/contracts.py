"""The year's curves, caps and long contracts, which cover about four fifths of the load."""

from datetime import date

import numpy as np

from apps.contracts.models import Filing, Product
from apps.contracts.parameters import ONLY_CLOSED_TRANSFER, PAPER_NEEDED
from apps.contracts.rules.custom_curves import CustomCurve
from apps.contracts.services import (
    agreements,
    caps,
    checking,
    filings,
    large_trades,
    limit_requests,
    products,
)
from apps.core.months import days_of, months_between
from apps.core.units import KWH_PER_MWH, YUAN_PER_MWH
from apps.participants.models import TradingUnit
from apps.portal.demo import inventions, weather
from apps.portal.demo.cast import CAST, Site
from apps.portal.demo.timeline import OPENING, Stage, at
from apps.portal.demo.uploads import csv_file, import_file
from apps.rulebook.queries import current_rulebook, has_spot_market

START, END = date(2026, 4, 1), date(2027, 1, 1)
HEADINGS = ["日期", *(f"{hour}:00 (kWh)" for hour in range(1, 25))]
HOUSEHOLDS = Site("other", "low", 700_000, "evening")
OWNERS = {plant.code: key for key, member in CAST.items() for plant in member.plants}

BASE_VOLUMES = (
    ("DP-1", 36_000, "否"),
    ("DP-2", 9_000, "否"),
    ("DP-2", 18_000, "是"),
    ("TZ-1", 31_500, "否"),
    ("TZ-0", 13_500, "否"),
    ("CX-W", 9_000, "否"),
)
HEATING_PLAN = (8_000, 10_000)
BILATERALS = (
    ("DP-1", "retailer_a", 85_000, "372.5", "round_the_clock"),
    ("CX-W", "retailer_a", 45_000, "355", "round_the_clock"),
    ("TZ-1", "retailer_b", 86_000, "376.8", "night"),
    ("DP-2", "retailer_c", 900, "368", "day_shift"),
    ("DP-1", "wholesale_user", 40_000, "371", "round_the_clock"),
    ("DP-2", "wholesale_user", 54_000, "374.2", "round_the_clock"),
    ("TZ-1", "storage", 8_400, "165", "noon"),
)


@at("2026-03-02 06:00")
def the_curves_are_derived(stage: Stage) -> None:
    sites = [site for member in CAST.values() for site in member.sites]
    sites.append(HOUSEHOLDS)
    rows = []
    for month in months_between(date(2025, 1, 1), date(2026, 1, 1)):
        load = np.sum([weather.use(site, month) for site in sites], axis=0).reshape(-1, 24)
        rows += [[day, *hours] for day, hours in zip(days_of(month), load.tolist(), strict=True)]
    file = csv_file("2025年系统负荷.csv", HEADINGS, rows)
    import_file(stage, "staff", "system_load", file, year="2026")


@at("2026-03-16 10:00")
def the_years_limits_and_base_contracts_are_entered(stage: Stage) -> None:
    caps.publish(stage.actor("staff"), date(2026, 12, 1))
    plans = {} if has_spot_market(current_rulebook()) else {"是": HEATING_PLAN}
    rows = [[*row, *plans.get(row[-1], ("", ""))] for row in BASE_VOLUMES]
    headings = ["机组编码", "电量 (MWh)", "以热定电", "11月 (MWh)", "12月 (MWh)"]
    file = csv_file("基数电量.csv", headings, rows)
    import_file(stage, "staff", "base_contracts", file, start="2026-04")
    days = [day for month in months_between(START, END) for day in days_of(month)]
    file = csv_file("省间合同.csv", HEADINGS, [[day, *[4_000] * 24] for day in days])
    buyer = stage.unit("wholesale_user").code
    details = {"reference": "SJ-2026-017", "seller": "西岭水电开发有限公司", "price": "338"}
    import_file(stage, "staff", "interprovincial", file, buyer=buyer, **details)


@at("2026-03-16 10:00", when=has_spot_market)
def the_year_is_contracted(stage: Stage) -> None:
    for seller, buyer, mwh, price, shape in BILATERALS:
        terms = _terms(START, END, mwh, price, shape)
        _agree(stage, buyer, _file(stage, seller, buying_unit(stage, buyer), terms))
    transfers = [("DP-1", "TZ-0", _terms(START, END, 11_000, "330"))]
    if not current_rulebook()[ONLY_CLOSED_TRANSFER]:
        transfers.append(("TZ-1", "DP-2", _terms(date(2026, 5, 1), date(2026, 7, 1), 1_000, "352")))
    for receiver, giver, terms in transfers:
        _agree(stage, OWNERS[giver], _file(stage, receiver, plant(giver), terms))


@at("2026-07-13 15:20", when=has_spot_market)
def work_awaits_the_visitor(stage: Stage) -> None:
    terms = _terms(date(2026, 8, 1), date(2026, 9, 1), 1_200, "412.6", "evening")
    _file(stage, "TZ-1", stage.unit("retailer_a"), terms)
    products.list_products(Product.Term.MONTH, OPENING.date())
    day, month = date(2026, 7, 24), date(2026, 10, 1)
    reason = "10月装置停产检修，需转出多余的合同电量。"
    unit = stage.unit("wholesale_user")
    large_trades.request(stage.actor("wholesale_user"), unit, day, month, 9_000_000, reason)
    months, reason = (date(2026, 11, 1), date(2026, 12, 1)), "二期装置11月投产，用电量将明显增加。"
    wanted = 90_000_000, 180_000_000
    limit_requests.apply_for_caps(stage.actor("wholesale_user"), unit, *months, *wanted, reason)


def buying_unit(stage: Stage, key: str) -> TradingUnit:
    return stage.actor(key).tenant.units.get(side=TradingUnit.Side.CONSUMES)


def plant(code: str) -> TradingUnit:
    return TradingUnit.objects.get(code=code)


def curve_named(shape: str) -> CustomCurve:
    return CustomCurve(tuple(round(level * 100) for level in weather.SHAPES[shape]))


def _terms(start: date, end: date, mwh: int, price: str, shape: str = "") -> filings.Terms:
    curve = curve_named(shape) if shape else None
    return filings.Terms(start, end, mwh * KWH_PER_MWH, YUAN_PER_MWH.parse(price), curve)


def _file(stage: Stage, seller: str, buyer: TradingUnit, terms: filings.Terms) -> Filing:
    kind = Filing.Kind.BILATERAL if terms.curve else Filing.Kind.BASE_TRANSFER
    paper = inventions.scan("contract") if current_rulebook()[PAPER_NEEDED] else None
    actor = stage.actor(OWNERS[seller])
    return agreements.file_agreement(actor, kind, [plant(seller)], [buyer], terms, paper)[0]


def _agree(stage: Stage, buyer: str, filing: Filing) -> None:
    filings.confirm(stage.actor(buyer), filing, filing.revision)
    checking.check(stage.actor("staff"), filing)

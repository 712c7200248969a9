"""Without a spot market: the year's rounds, each month's, and some left for the visitor."""

from collections.abc import Sequence
from datetime import date, time
from fractions import Fraction
from typing import Any

from django.db.models import Q

from apps.auctions.services import ordering
from apps.contracts.models import Contract, Filing, Position
from apps.contracts.parameters import CURVES, LONGEST_YEARS
from apps.contracts.services import caps, filings
from apps.core import clock
from apps.core.months import add_months, days_in
from apps.core.units import KWH_PER_MWH, YUAN_PER_MWH, Kwh, allocate
from apps.metering.queries import monthly_totals
from apps.monthly.models import Round
from apps.monthly.parameters import ORDER_OF_BUSINESS
from apps.monthly.queries import has_rounds
from apps.monthly.rules.business import Subject
from apps.monthly.services import balancing, confirming, explaining, plants, publishing, security
from apps.monthly.services.announcing import Notice, announce
from apps.monthly.services.declaring import Adjustment, Agreement, Reduction, Sale, declare
from apps.participants.models import Account, TradingUnit
from apps.participants.queries import bindings_in
from apps.portal.demo.cast import CAST
from apps.portal.demo.scenes.contracts import (
    BILATERALS,
    END,
    OWNERS,
    START,
    buying_unit,
    curve_named,
    plant,
)
from apps.portal.demo.timeline import OPENING, Stage, at, set_clock
from apps.rulebook.queries import current_rulebook, working_calendar

Kind = Round.Kind
JUNE, AUGUST, OCTOBER = (date(2026, month, 1) for month in (6, 8, 10))
OWN_USE = {"DP-1": "6.2", "DP-2": "7.5", "TZ-1": "6.8", "TZ-0": "9.4", "CX-W": "2.1"}
BIDS = {"retailer_a": 392, "retailer_b": 388, "retailer_c": 390, "wholesale_user": 386}
OFFERS = {"CX-W": (2_000, 362), "TZ-1": (4_000, 378), "DP-1": (3_000, 378), "DP-2": (1_000, 384)}
BALANCING_OFFERS = {"DP-1": (388, 42), "DP-2": (402, 55), "TZ-1": (388, 48), "CX-W": (371, 90)}
LOT = 10 * KWH_PER_MWH


@at("2026-03-16 10:00", when=has_rounds)
def the_year_is_traded(stage: Stage) -> None:
    for code, rate in OWN_USE.items():
        own_use = Fraction(rate) / 100
        plants.describe_unit(stage.actor("dispatch"), plant(code), START, own_use_rate=own_use)
    year: dict[str, Any] = {"cycle": "annual", "end": END, "day": date(2026, 3, 19)}
    provincial = _announce(stage, Kind.BILATERAL, START, **year)
    renewable = _announce(stage, Kind.BILATERAL, START, component="renewable", **year)
    rights = _announce(stage, Kind.BASE_TRANSFER, START, **year)
    _go_to(provincial.closes_on)
    for seller, buyer, mwh, price, shape in BILATERALS:
        round_ = renewable if seller == "CX-W" else provincial
        sale = _sale(round_, seller, buying_unit(stage, buyer), mwh, price, shape)
        _agree(stage, round_, OWNERS[seller], buyer, sale)
    sale = _sale(rights, "DP-1", plant("TZ-0"), 12_000, "330")
    _agree(stage, rights, "generator_a", "generator_b", sale)
    cut = security.Constraint(["TZ-1"], 1_800 * KWH_PER_MWH)
    _finish(stage, provincial, [cut], "汀洲送出断面秋季检修，全年可用输电容量不足。")
    _finish(stage, renewable)
    _finish(stage, rights)


@at("2026-03-20 15:00", "2026-04-20 10:00", "2026-05-20 10:00", "2026-06-22 10:00", when=has_rounds)
def next_month_is_traded(stage: Stage) -> None:
    month, today = add_months(clock.this_month(), 1), clock.today()
    first, second, third = (working_calendar().add_working_days(today, n) for n in (2, 3, 4))
    auction, offers = _announce(stage, Kind.AUCTION, month, day=third), dict(OFFERS)
    if month == JUNE:
        change = _announce(stage, _first_business(), month, day=first)
        transfer = _announce(stage, Kind.TRANSFER, month, day=second)
        _change_a_contract(stage, change, "storage", "TZ-1", 50)
        _finish(stage, change)
        _go_to(transfer.closes_on)
        sale = _sale(transfer, "DP-1", plant("DP-2"), 300, "365")
        _agree(stage, transfer, "generator_a", "generator_a", sale)
        _finish(stage, transfer)
        del offers["DP-2"]
    _go_to(auction.closes_on)
    assert auction.session
    product = auction.session.books.get().product.code
    for code, (mwh, price) in offers.items():
        ticket = ordering.Ticket(product, "sell", price * 1000, mwh * KWH_PER_MWH, code)
        ordering.place_order(stage.actor(OWNERS[code]), ticket)
    for key, price in BIDS.items():
        if (wanted := _uncovered(buying_unit(stage, key), month) // LOT * LOT) > 0:
            ordering.place_order(
                stage.actor(key), ordering.Ticket(product, "buy", price * 1000, wanted)
            )
    if month >= JUNE:
        for code, (up, down) in BALANCING_OFFERS.items():
            balancing.offer(stage.actor(OWNERS[code]), plant(code), month, up * 1000, down * 1000)
    _finish(stage, auction)
    if month >= JUNE:
        balancing.clear(stage.actor("staff"), month)


@at("2026-07-07 10:00", when=has_rounds)
def augusts_rounds_begin(stage: Stage) -> None:
    change = _announce(stage, _first_business(), AUGUST, day=date(2026, 7, 9))
    bilateral = _announce(stage, Kind.BILATERAL, AUGUST, day=date(2026, 7, 10))
    _announce(stage, Kind.AUCTION, AUGUST, day=OPENING.date())
    quarter: dict[str, Any] = {"cycle": "multi_month", "end": END, "closes_on": date(2026, 7, 17)}
    _announce(stage, Kind.BILATERAL, OCTOBER, day=date(2026, 7, 13), **quarter)
    _change_a_contract(stage, change, "storage", "TZ-1", 40)
    _go_to(bilateral.closes_on)
    security.send_for_check(stage.actor("staff"), change)
    for seller, buyer, mwh in (("DP-1", "retailer_a", 1_500), ("TZ-1", "retailer_b", 900)):
        sale = _sale(bilateral, seller, stage.unit(buyer), mwh, "381.5", "day_shift")
        _agree(stage, bilateral, OWNERS[seller], buyer, sale)


@at("2026-07-10 10:00", when=lambda rulebook: rulebook[LONGEST_YEARS] > 1)
def the_next_two_years_are_offered(stage: Stage) -> None:
    years: dict[str, Any] = {"cycle": "annual", "end": date(2029, 1, 1)}
    _announce(stage, Kind.BILATERAL, END, date(2026, 7, 13), closes_on=date(2026, 7, 24), **years)
    caps.publish(stage.actor("staff"), date(2028, 12, 1))


@at("2026-07-13 15:20", when=has_rounds)
def work_awaits_the_visitor(stage: Stage) -> None:
    staff, august = stage.actor("staff"), Round.objects.filter(start=AUGUST)
    change = august.get(kind=_first_business())
    security.return_check(stage.actor("dispatch"), change)
    publishing.publish(staff, change)
    security.send_for_check(staff, august.get(kind=Kind.BILATERAL))
    quarter = Round.objects.get(start=OCTOBER)
    sale = _sale(quarter, "DP-1", stage.unit("retailer_a"), 3_600, "379.6", "evening")
    declare(stage.actor("generator_a"), quarter, sale)
    today: dict[str, Any] = {"cycle": "within_month", "end": AUGUST, "day": OPENING.date()}
    if Kind.ROLLING in current_rulebook()[ORDER_OF_BUSINESS].kinds:
        _announce(stage, Kind.ROLLING, date(2026, 7, 18), **today)
    else:
        _announce(stage, Kind.TRANSFER_AUCTION, clock.this_month(), **today)


@at("2026-07-13 15:20", when=has_rounds)
def plans_are_questioned(stage: Stage) -> None:
    objection = "6 月中旬该机组的完成进度落后于计划，请说明调度安排的依据。"
    answered = explaining.object_to(stage.actor("generator_b"), "TZ-1", JUNE, objection)
    reason = "6 月中旬风电大发，为保障清洁能源消纳压减了该机组出力。"
    explaining.explain(stage.actor("dispatch"), answered, reason)
    explaining.publish(stage.actor("staff"), answered)
    objection = "本月 DP-2 的完成进度明显快于同类机组，请说明原因。"
    explaining.object_to(stage.actor("generator_b"), "DP-2", clock.this_month(), objection)


def _first_business() -> Round.Kind:
    adjusts = Kind.ADJUSTMENT in current_rulebook()[ORDER_OF_BUSINESS].kinds
    return Kind.ADJUSTMENT if adjusts else Kind.REDUCTION


def _announce(
    stage: Stage, kind: str, start: date, day: date, cycle: str = "monthly", **details: Any
) -> Round:
    details.setdefault("end", add_months(start, 1))
    notice = Notice(kind, cycle, start, opens_on=day, guide_price=380_000, **details)
    return announce(stage.actor("staff"), notice)


def _go_to(day: date) -> None:
    set_clock(max(clock.now(), clock.at(day, time(9, 30))))


def _sale(
    round_: Round, seller: str, buyer: TradingUnit, mwh: int, price: str, shape: str = ""
) -> Sale:
    volumes = allocate(mwh, [days_in(month) for month in round_.months])
    months = {m: each * KWH_PER_MWH for m, each in zip(round_.months, volumes, strict=True)}
    curved = current_rulebook()[CURVES] and round_.subject is not Subject.BASE_TRANSFER
    curve = curve_named(shape or "round_the_clock") if curved else None
    return Sale(plant(seller), buyer, months, YUAN_PER_MWH.parse(price), curve)


def _agree(stage: Stage, round_: Round, filer: str, other: str, agreement: Agreement) -> Filing:
    filing = declare(stage.actor(filer), round_, agreement)
    filings.confirm(stage.actor(other), filing, filing.revision)
    return filing


def _change_a_contract(stage: Stage, round_: Round, buyer: str, seller: str, mwh: int) -> None:
    _go_to(round_.closes_on)
    unit, volume = buying_unit(stage, buyer), mwh * KWH_PER_MWH
    annual = Contract.objects.filter(kind=Contract.Kind.BILATERAL, cycle="annual")
    contract = annual.get(parties__unit=unit)
    change: Agreement = Reduction(contract, volume, contract.price)
    if round_.kind == Kind.ADJUSTMENT:
        planned = Position.objects.get(unit=unit, month=round_.start).net
        change = Adjustment(contract, volume, OCTOBER, planned - volume)
    _agree(stage, round_, buyer, OWNERS[seller], change)


def _uncovered(unit: TradingUnit, month: date) -> Kwh:
    """A buyer expects to use each day what it did in the last month that it knows."""
    known, owner = add_months(month, -2), unit.organisation_id
    served = bindings_in(month).filter(retailer=owner).values("account")
    accounts = Account.objects.filter(Q(organisation=owner) | Q(pk__in=served))
    totals = monthly_totals(accounts.values_list("pk", flat=True), known, add_months(known, 1))
    expected = sum(totals.values()) * days_in(month) // days_in(known)
    return expected - Position.objects.get(unit=unit, month=month).net


def _finish(
    stage: Stage, round_: Round, cuts: Sequence[security.Constraint] = (), note: str = ""
) -> None:
    _go_to(working_calendar().add_working_days(round_.closes_on, 1))
    staff = stage.actor("staff")
    security.send_for_check(staff, round_)
    security.return_check(stage.actor("dispatch"), round_, cuts, note)
    publishing.publish(staff, round_)
    if round_.sign_by:
        keys = {member.name: key for key, member in CAST.items()}
        for result in round_.results.select_related("organisation", "unit"):
            confirming.sign(stage.actor(keys[result.organisation.name]), result)

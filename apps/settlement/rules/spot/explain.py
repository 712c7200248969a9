"""A unit's amounts as lines that open to their arithmetic."""

from collections.abc import Callable, Iterable
from fractions import Fraction

from apps.core.explanations import Breakdown, Figure, exact_text
from apps.core.months import days_of
from apps.core.phrases import Phrase
from apps.core.series import Series
from apps.core.units import MWH, YUAN, YUAN_PER_MWH, Exact, divide, rounded, to_fen
from apps.settlement.rules.lines import (
    Code,
    Heading,
    StatementLine,
    money,
    mwh,
)
from apps.settlement.rules.sharing import Category, explain_shares
from apps.settlement.rules.spot.lines import UnitLines
from apps.settlement.rules.spot.market import ReferencePoint
from apps.settlement.rules.spot.retail import explain_capacity
from apps.settlement.rules.spot.units import Holding, Origin, by_day, times

_VOLUME, _PRICE, _AMOUNT = (
    Phrase("Volume (MWh)"),
    Phrase("Price (yuan/MWh)"),
    Phrase("Amount (yuan)"),
)


def explain_unit(lines: UnitLines) -> list[StatementLine]:
    return [
        _shares(lines, Category(key)) if key in lines.shares else _EXPLAINERS[key](lines)
        for key in lines.amounts
        if key != "capacity" or lines.market.capacity_rate
    ]


def _heading(lines: UnitLines, key: str, label: Phrase, code: Code) -> Heading:
    return Heading(key, label, _article(lines, "9.4", "9.9"), code)


def _article(lines: UnitLines, for_generators: str, for_users: str) -> str:
    return f"SD-SPOT {for_generators if lines.unit.generates else for_users}"


def _real_time(lines: UnitLines) -> StatementLine:
    if lines.unit.node_prices:
        formula = Phrase("Σ metered energy × the node's real-time price, hour by hour.")
    else:
        formula = Phrase("Σ metered energy × the unified real-time price, hour by hour.")
    inputs = (_metered(lines), _mean_price(lines), _unrounded(lines.real_time))
    return _heading(lines, "real_time", Phrase("Real-time energy"), Code.REAL_TIME).rounded(
        lines.real_time,
        formula,
        *inputs,
        volume=lines.unit.metered_total,
        rows=_days(lines, lines.unit.metered, lines.real_time_prices),
    )


def _day_ahead(lines: UnitLines) -> StatementLine:
    volume = lines.unit.day_ahead
    return _heading(lines, "day_ahead", Phrase("Day-ahead difference"), Code.DAY_AHEAD).rounded(
        lines.day_ahead,
        Phrase("Σ day-ahead volume × (day-ahead price − real-time price), hour by hour."),
        mwh(Phrase("Day-ahead volume"), int(volume.sum())),
        _unrounded(lines.day_ahead),
        volume=int(volume.sum()),
        rows=_days(lines, volume, lines.day_ahead_prices - lines.real_time_prices),
    )


def _base(lines: UnitLines) -> StatementLine:
    unit = lines.unit
    fixed, settled = int(unit.volume(Origin.FIXED_BASE).sum()), int(unit.settled_base.sum())
    return Heading("base", Phrase("Base contracts"), "SD-SPOT 9.5", Code.FORWARD).rounded(
        lines.base_value,
        Phrase(
            "Settled base energy × its tariff. The fixed part settles in full. The rest is this"
            " unit's share, by planned volume, of what non-market demand leaves in each hour."
        ),
        mwh(Phrase("Planned base energy"), unit.planned_base),
        mwh(Phrase("Fixed part"), fixed),
        mwh(Phrase("Part scaled to demand"), settled - fixed),
        Figure(Phrase("λ: settled ÷ planned"), _ratio(unit.progress)),
        _unrounded(lines.base_value),
        volume=settled,
        rows=_contracts(unit.held(Origin.FIXED_BASE, Origin.SCALED_BASE)),
    )


def _interprovincial(lines: UnitLines) -> StatementLine:
    volume = int(lines.unit.volume(Origin.INTERPROVINCIAL).sum())
    label = Phrase("Inter-provincial energy")
    return Heading("interprovincial", label, "SD-SPOT 9.10", Code.FORWARD).rounded(
        lines.unit.value(Origin.INTERPROVINCIAL),
        Phrase("Σ volume × contract price."),
        mwh(Phrase("Net volume"), volume),
        volume=volume,
        rows=_contracts(lines.unit.held(Origin.INTERPROVINCIAL)),
    )


def _net_contracts(lines: UnitLines) -> StatementLine:
    volume = int(lines.unit.volume(Origin.PROVINCIAL).sum())
    label = Phrase("Net contracts at their original price")
    return Heading("net_contracts", label, _article(lines, "9.7", "9.11"), Code.FORWARD).item(
        lines.amounts["net_contracts"],
        Phrase(
            "Each hour's net volume × its original mean price. With the resale line it comes to"
            " Σ signed volume × contract price."
        ),
        mwh(Phrase("Net volume"), volume),
        money(Phrase("Σ signed volume × price"), to_fen(lines.unit.value(Origin.PROVINCIAL))),
        money(Phrase("Resale"), lines.amounts["resale"]),
        volume=volume,
        rows=_contracts(lines.unit.held(Origin.PROVINCIAL)),
    )


def _resale(lines: UnitLines) -> StatementLine:
    back = sum(min(0, int(each.volume.sum())) for each in lines.unit.held(Origin.PROVINCIAL))
    label = (
        Phrase("Resale gain (+) or loss (−)")
        if lines.unit.generates
        else Phrase("Resale loss (+) or gain (−)")
    )
    return Heading("resale", label, _article(lines, "9.8", "9.12"), Code.FORWARD).rounded(
        lines.resale,
        Phrase(
            "Σ volume traded back × (original mean price − mean price traded back at), hour by"
            " hour. An hour with no net volume counts too."
        ),
        mwh(Phrase("Volume traded back"), -back),
        _unrounded(lines.resale),
        volume=-back,
    )


def _reference_point(lines: UnitLines) -> StatementLine:
    unit = lines.unit
    if lines.market.reference_point is ReferencePoint.REAL_TIME:
        point = Phrase("the unified real-time price")
    else:
        point = Phrase("the unified day-ahead price (real-time for inter-provincial energy)")
    volume = unit.volume(Origin.PROVINCIAL, Origin.INTERPROVINCIAL) + unit.settled_base
    label = Phrase("Less: contracts at the reference point")
    return Heading("reference_point", label, "SD-2026 14.3", Code.FORWARD).item(
        lines.amounts["reference_point"],
        Phrase(
            "− Σ net volume × %(point)s, hour by hour. The contract lines are rounded together,"
            " and this one takes up the odd fen.",
            point=point,
        ),
        mwh(Phrase("Net volume"), int(volume.sum())),
        _unrounded(-lines.at_reference_point),
        money(Phrase("All contract lines together"), to_fen(lines.contracts)),
        volume=-int(volume.sum()),
    )


def _transfers(lines: UnitLines) -> StatementLine:
    headings = (Phrase("Contract"), _VOLUME, Phrase("Tariff (yuan/MWh)"), _PRICE, Phrase("λ"))
    rows = tuple(
        (
            each.contract,
            MWH.text(each.volume, grouped=True),
            YUAN_PER_MWH.text(each.tariff),
            YUAN_PER_MWH.text(each.price),
            _ratio(each.progress),
        )
        for each in lines.unit.transfers
    )
    return Heading("base_transfers", Phrase("Base transfers"), "SD-SPOT 9.6", Code.FORWARD).rounded(
        lines.transfers,
        Phrase(
            "Σ volume given × (tariff − transfer price) × the receiver's λ, which is 1 for a"
            " closed unit's volume. Volume received counts as negative."
        ),
        _unrounded(lines.transfers),
        volume=sum(each.volume for each in lines.unit.transfers),
        rows=Breakdown(headings, rows),
    )


def _month_end(lines: UnitLines) -> StatementLine:
    return Heading(
        "month_end", Phrase("Month-end adjustment"), "SD-2026 14.6.6", Code.SPOT
    ).rounded(
        lines.month_end,
        Phrase("(Settled energy − metered energy) × mean real-time price, rounded to the fen."),
        mwh(Phrase("Settled energy"), lines.unit.settled),
        _metered(lines),
        _mean_price(lines),
        volume=lines.unit.settled - lines.unit.metered_total,
        price=lines.mean_price,
    )


def _capacity(lines: UnitLines) -> StatementLine:
    return explain_capacity(lines.market.capacity_rate, lines.unit.settled)


def _shares(lines: UnitLines, category: Category) -> StatementLine:
    unit = lines.unit
    return explain_shares(category, unit.shares, unit.sign, _article(lines, "9.4", "9.9"))


_EXPLAINERS: dict[str, Callable[[UnitLines], StatementLine]] = {
    "real_time": _real_time,
    "day_ahead": _day_ahead,
    "base": _base,
    "interprovincial": _interprovincial,
    "net_contracts": _net_contracts,
    "resale": _resale,
    "reference_point": _reference_point,
    "base_transfers": _transfers,
    "month_end": _month_end,
    "capacity": _capacity,
}


def _days(lines: UnitLines, volume: Series, prices: Series) -> Breakdown:
    days = days_of(lines.market.prices.month)
    rows = tuple(
        (
            day.isoformat(),
            MWH.text(kwh, grouped=True),
            YUAN_PER_MWH.text(divide(amount, kwh)) if kwh else "",
            _yuan(amount),
        )
        for day, kwh, amount in zip(
            days, by_day(volume), by_day(times(volume, prices)), strict=True
        )
    )
    return Breakdown((Phrase("Day"), _VOLUME, Phrase("Mean price (yuan/MWh)"), _AMOUNT), rows)


def _contracts(holdings: Iterable[Holding]) -> Breakdown:
    rows = []
    for each in holdings:
        kwh = int(each.volume.sum())
        volume, price = MWH.text(kwh, grouped=True), YUAN_PER_MWH.text(each.price)
        rows.append((each.contract, volume, price, _yuan(kwh * each.price)))
    return Breakdown((Phrase("Contract"), _VOLUME, _PRICE, _AMOUNT), tuple(rows))


def _metered(lines: UnitLines) -> Figure:
    return mwh(Phrase("Metered energy"), lines.unit.metered_total)


def _mean_price(lines: UnitLines) -> Figure:
    return Figure.of(Phrase("Mean real-time price"), lines.mean_price, YUAN_PER_MWH)


def _unrounded(microyuan: Exact) -> Figure:
    return Figure(Phrase("Sum before rounding"), _yuan(microyuan), YUAN.unit)


def _yuan(microyuan: Exact) -> str:
    return exact_text(rounded(microyuan), 6)


def _ratio(value: Fraction) -> str:
    return exact_text(rounded(value * 10**6), 6)

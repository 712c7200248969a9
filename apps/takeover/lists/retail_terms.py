"""A retail contract's terms, from the columns of its row."""

import re
from fractions import Fraction
from typing import Any

from apps.core.months import HOURS_PER_DAY, add_months, months_between
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.tables import Table
from apps.core.units import MWH, YUAN, YUAN_PER_MWH, Scale, fraction_text
from apps.imports.reader import Column, Record, RecordFile, one_of_words
from apps.imports.reader.measures import MONEY
from apps.imports.reader.problems import excerpt
from apps.imports.reader.text import folded
from apps.imports.reader.units import Quantity, decide_unit
from apps.retail.models import Package
from apps.retail.rules.conditions import LONGEST_TERM, Conditions
from apps.retail.rules.terms import ContractTerms, Declaration, PackageTerms
from apps.takeover.lists import cells
from apps.takeover.lists.cells import optional

Type = Package.Type
_HOURS = [f"hour {hour}" for hour in range(1, HOURS_PER_DAY + 1)]
_DAY_TYPES = {"working": "工作日", "saturday": "周六", "sunday": "周日", "holiday": "节假日"}
_SIDES = {"over": "超用", "under": "少用"}
_PRICING = {
    Type.FIXED.value: {"prices"},
    Type.SPOT.value: {"base", "offset"},
    Type.MIXED.value: {"prices", "base", "offset", "fixed_share"},
    Type.REFERENCE.value: {"offset"},
}
_METHODS = {
    "月总量": {"method": "total", "per": "month"},
    "日总量": {"method": "total", "per": "day"},
    "分时段": {"method": "periods"},
    "分小时": {"method": "hourly"},
    "曲线": {"method": "shape"},
}
_METHODS |= dict(
    zip(("month", "day", "periods", "hourly", "shape"), [*_METHODS.values()], strict=True)
)


def _several(cell: str) -> list[str]:
    return re.split(r" ?[;|、] ?| ", folded(cell))


def _hours(cell: str) -> list[int]:
    """Like 1-8,23,24."""
    hours: list[int] = []
    for part in re.split(r" ?[,、] ?", folded(cell)):
        if not (span := re.fullmatch(r"(\d\d?)(?: ?[-~] ?(\d\d?))?", part, re.ASCII)):
            reason = Phrase("Write hours like 1-8,23,24, not “%(value)s”.", value=excerpt(cell))
            raise Refusal(reason, code="bad_hours")
        hours += range(int(span[1]), int(span[2] or span[1]) + 1)
    return hours


def _periods(cell: str) -> list[list[int]]:
    return [_hours(period) for period in folded(cell).split(";")]


def _hour_column(hour: int) -> Column:
    aliases = (f"{hour:02}:00", f"{hour}:00", f"{hour:02}:00:00", f"{hour}:00:00", f"{hour}时")
    return optional(_HOURS[hour - 1], (*aliases, f"{hour - 1:02}:00-{hour:02}:00"), cells.PRICE)


_DEVIATION = (
    *(
        column
        for side, word in _SIDES.items()
        for column in (
            optional(f"{side}_tolerance", (f"{word}允许比例",), cells.small_share),
            optional(f"{side}_rate", (f"{word}考核系数",), cells.share),
            optional(f"{side}_price", (f"{word}考核价格",), cells.PRICE),
            optional(f"{side}_hours", (f"{word}考核时段",), _hours),
        )
    ),
    optional("periods", ("考核时段",), _periods),
    *(optional(day, (f"{word}曲线",), _several) for day, word in _DAY_TYPES.items()),
)
COLUMNS = (
    Column(
        "type",
        ("套餐类型", "package type"),
        cells.choice(
            {
                Type.FIXED: ("固定价格", "分时价格"),
                Type.SPOT: ("现货联动", "现货价格联动"),
                Type.MIXED: ("混合",),
                Type.REFERENCE: ("参考价格联动",),
            }
        ),
    ),
    Column("cap", ("封顶", "是否封顶", "price cap"), cells.yes_or_no),
    optional(
        "base",
        ("联动基准",),
        one_of_words(
            dict.fromkeys(("分时", "hourly"), "hourly")
            | dict.fromkeys(("月均", "monthly mean", "monthly_mean"), "monthly_mean")
        ),
    ),
    optional("offset", ("加减价",), cells.PRICE),
    optional("fixed_share", ("固定比例",), cells.share),
    *map(_hour_column, range(1, HOURS_PER_DAY + 1)),
    optional("single_price", ("单一价格", "固定电价"), cells.PRICE),
    optional("green_price", ("绿电价格", "绿电环境价格"), cells.PRICE),
    optional("green_mwh", ("月绿电电量", "绿电电量", "green volume"), cells.ENERGY),
    optional("deviation", ("偏差考核方式", "偏差考核"), one_of_words(_METHODS | {"无": None})),
    optional("baseline_mwh", ("基准电量(MWh)", "基准电量", "baselines"), _several),
    *_DEVIATION,
    optional("by_agreement", ("协商解约",), cells.yes_or_no),
    optional("at_will", ("单方解约",), cells.yes_or_no),
    optional("rate", ("违约金比例", "fee rate"), cells.small_share),
    optional("minimum", ("违约金下限", "least fee"), MONEY),
    optional("maximum", ("违约金上限", "largest fee"), MONEY),
    optional("ceiling", ("批零价差上限", "margin ceiling"), cells.PRICE),
    optional("user_share", ("用户分享比例",), cells.share),
)


def terms_of(file: RecordFile, row: Record) -> ContractTerms:
    """Through the readers of stored terms, so that whatever is taken in can be billed."""
    values = _pricing(row) | _written(row, green_price=YUAN_PER_MWH)
    if row["deviation"]:
        values["deviation"] = _deviation(row)
    elif stray := [column.name for column in _DEVIATION if row[column.name]]:
        raise Refusal(Phrase("This package has no deviation terms."), field=stray[0])
    if row["green_price"] and row["green_mwh"] is None:
        raise _needed("green_mwh")
    declared = {"cap": row["cap"], "baseline_mwh": _baselines(file, row)}
    declaration = Declaration.read(Table(declared | _written(row, green_mwh=MWH)))
    return ContractTerms(PackageTerms.read(Table(values)), declaration)


def conditions_of(row: Record) -> Conditions:
    ways_out = {"by_agreement": row["by_agreement"] is not False, "at_will": bool(row["at_will"])}
    months = len(months_between(row["first_month"], add_months(row["last_month"], 1)))
    values = {"shortest_term": 1, "longest_term": min(max(months, 12), LONGEST_TERM)}
    fee = _written(row, rate=None, minimum=YUAN, maximum=YUAN)
    profit_share = _written(row, ceiling=YUAN_PER_MWH, user_share=None)
    _require_all(row, *(("rate", "minimum", "maximum") if fee else ()))
    _require_all(row, *(("ceiling", "user_share") if profit_share else ()))
    tables = {"ways_out": ways_out | ({"fee": fee} if fee else {}), "profit_share": profit_share}
    return Conditions.read(Table(values | {name: each for name, each in tables.items() if each}))


def _pricing(row: Record) -> dict[str, Any]:
    values = {"type": row["type"], **_written(row, offset=YUAN_PER_MWH, fixed_share=None)}
    values |= {"base": row["base"]} if row["base"] else {}
    hourly, needed = [row[name] for name in _HOURS], _PRICING[row["type"]]
    if "prices" in needed:
        values["prices"] = [YUAN_PER_MWH.text(price) for price in _prices(row, hourly)]
    elif any(hourly) or row["single_price"]:
        raise _stray(next(name for name in (*_HOURS, "single_price") if row[name]))
    for name in ("base", "offset", "fixed_share"):
        if name in needed and name not in values:
            raise _needed(name)
        if name not in needed and name in values:
            # Exports often fill a column that does not apply with what changes nothing.
            harmless = 1 if (name, row["type"]) == ("fixed_share", Type.FIXED) else 0
            if row[name] not in (0, harmless):
                raise _stray(name)
            del values[name]
    return values


def _prices(row: Record, hourly: list[int | None]) -> list[Any]:
    if row["single_price"] is None:
        if None in hourly:
            raise _needed(_HOURS[hourly.index(None)])
        return hourly
    if set(hourly) - {None, row["single_price"]}:
        raise Refusal(Phrase("Give one price or 24, not both."), field="single_price")
    return [row["single_price"]] * HOURS_PER_DAY


def _deviation(row: Record) -> dict[str, Any]:
    terms: dict[str, Any] = dict(row["deviation"])
    for side in _SIDES:
        _require_all(row, f"{side}_tolerance")
        if row[f"{side}_price"] is None:
            _require_all(row, f"{side}_rate")
        scales = {f"{side}_tolerance": None, f"{side}_rate": None, f"{side}_price": YUAN_PER_MWH}
        terms |= _written(row, **scales)
        if row[f"{side}_hours"] or terms["method"] == "shape":
            terms[f"{side}_hours"] = row[f"{side}_hours"] or []
    if row["periods"]:
        terms["periods"] = [{"hours": hours} for hours in row["periods"]]
    if shares := {day: row[day] for day in _DAY_TYPES if row[day]}:
        terms["shares"] = {
            day: [fraction_text(cells.share(each)) for each in curve]
            for day, curve in shares.items()
        }
    return terms


def _baselines(file: RecordFile, row: Record) -> list[str]:
    if not row["baseline_mwh"]:
        return []
    heading = file.used["baseline_mwh"]
    stated = [heading.unit] if heading.unit else file.header.shared_units(Quantity.ENERGY)
    try:
        scale = Scale(decide_unit(stated, None, Quantity.ENERGY).places, MWH.unit, MWH.limit)
        return [MWH.text(scale.parse(each)) for each in row["baseline_mwh"]]
    except Refusal as refusal:
        raise Refusal(refusal.reason, code=refusal.code, field="baseline_mwh") from refusal


def _written(row: Record, **scales: Scale | None) -> dict[str, str]:
    """The cells that are filled in, as stored terms write them. A share has no scale."""
    given: dict[str, int | Fraction] = {n: row[n] for n in scales if row[n] is not None}
    return {
        name: scale.text(int(value)) if (scale := scales[name]) else fraction_text(value)
        for name, value in given.items()
    }


def _require_all(row: Record, *columns: str) -> None:
    for column in columns:
        if row[column] is None:
            raise _needed(column)


def _needed(column: str) -> Refusal:
    heading = next(each.aliases[0] for each in COLUMNS if each.name == column)
    reason = Phrase("These terms need a value for %(column)s.", column=heading)
    return Refusal(reason, code="blank_cell", field=column)


def _stray(column: str) -> Refusal:
    reason = Phrase("This does not apply to this type of package.")
    return Refusal(reason, code="does_not_apply", field=column)

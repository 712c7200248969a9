"""Meter, price and monthly-reading files. The portal and the calculators both read them here."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from typing import Any

from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.series import Series
from apps.core.units import Kwh
from apps.imports.reader import (
    LIMITS,
    Amount,
    Column,
    Description,
    HourlyFile,
    HourlyFormat,
    Limits,
    Picks,
    Quantity,
    Question,
    Record,
    RecordFile,
    Source,
    read_hourly,
    read_identifier,
    read_month_cell,
    read_records,
)
from apps.imports.reader.description import key_warnings
from apps.imports.reader.headers import bare_name
from apps.imports.reader.problems import excerpt
from apps.imports.reader.sheet import empty_file


class PriceKind(StrEnum):
    REAL_TIME = "real_time"
    DAY_AHEAD = "day_ahead"
    REFERENCE = "reference"


# Numbers come before names, so a file with both is keyed by number.
ACCOUNT_ALIASES = (
    *("户号", "用电户号", "用户户号", "电力户号", "用户编号", "客户编号", "用户号", "账号"),
    *("account", "account no", "account number", "account id", "customer id", "customer no"),
    *("计量点编号", "表号", "meter", "meter no", "meter id"),
    *("用户名称", "客户名称", "户名", "企业名称", "用户", "客户"),
    *("account name", "customer name", "customer", "user name", "user", "name"),
)
ENERGY_ALIASES = (
    *("电量", "用电量", "实际用电量", "实际电量", "计量电量", "分时电量", "有功电量"),
    *("正向有功电量", "上网电量", "energy", "consumption", "usage", "use", "volume", "value"),
    *("kWh", "MWh", "千瓦时", "兆瓦时", "万千瓦时", "万kWh"),
)
_KIND_WORDS = {
    PriceKind.REAL_TIME: ("实时", "real time", "rt"),
    PriceKind.DAY_AHEAD: ("日前", "day ahead", "da"),
    PriceKind.REFERENCE: ("参考", "reference", "ref"),
}
_PRICE_WORDS = (
    *("价格", "电价", "价", "出清价格", "出清电价", "出清价", "市场价格", "市场电价"),
    *("市场出清价格", "市场出清电价", "统一结算点电价", "统一结算点价格", "price", ""),
)
_ANY_PRICE = "price"

METER = HourlyFormat(Quantity.ENERGY, {"energy": ENERGY_ALIASES}, key=ACCOUNT_ALIASES)
PRICES = HourlyFormat(
    Quantity.PRICE,
    {
        **{
            kind.value: tuple(
                f"{word} {noun}".strip() if word.isascii() else word + noun
                for word in words
                for noun in _PRICE_WORDS
                if noun.isascii() == word.isascii() or not noun
            )
            for kind, words in _KIND_WORDS.items()
        },
        _ANY_PRICE: ("价格", "电价", "出清价格", "出清电价", "price"),
    },
    key=("价格类型", "电价类型", "市场类型", "类型", "price kind", "price type", "kind", "type"),
    key_required=False,
    fallback=_ANY_PRICE,
)
NODE_ALIASES = ("节点", "节点名称", "价格节点", "节点编号", "node", "node name", "price node")
NODE_PRICES = HourlyFormat(
    Quantity.PRICE,
    {
        _ANY_PRICE: ("节点电价", "节点价格", *PRICES.values[_ANY_PRICE]),
        **{
            kind.value: (*PRICES.values[kind], f"{word}节点电价", f"{word}节点价格")
            for kind, (word, *_) in _KIND_WORDS.items()
            if kind != PriceKind.REFERENCE
        },
    },
    key=NODE_ALIASES,
)
DAY_AHEAD_VOLUMES = HourlyFormat(
    Quantity.ENERGY,
    {"energy": ("日前出清电量", "日前电量", "出清电量", "中标电量", *ENERGY_ALIASES)},
    key=(
        *("交易单元编码", "交易单元代码", "机组编码", "机组编号", "unit code"),
        *("交易单元", "交易单元名称", "机组", "机组名称", "trading unit"),
    ),
)
MONTHLY_READINGS = (
    Column("account", ACCOUNT_ALIASES, read_identifier),
    Column("month", ("月份", "年月", "电费年月", "结算月份", "结算月"), read_month_cell),
    Column(
        "energy",
        (*ENERGY_ALIASES, "月度电量", "月电量", "月用电量", "抄表电量", "结算电量", "总电量"),
        Amount(Quantity.ENERGY, rounds=True),
        blank=True,
    ),
)


@dataclass(frozen=True)
class MeterFile:
    series: dict[tuple[str, date], Series]
    """Whole kWh, by account and month."""
    description: Description


@dataclass(frozen=True)
class PriceFile:
    series: dict[tuple[str, date], Series]
    """Thousandths of a 元 per MWh, by `PriceKind` and month."""
    description: Description


@dataclass(frozen=True)
class NodePriceFile:
    series: dict[tuple[str, str, date], Series]
    """By `PriceKind`, node and month."""
    description: Description


@dataclass(frozen=True)
class MonthlyFile:
    readings: dict[tuple[str, date], Kwh]
    """By account and month."""
    unit: str
    warnings: tuple[Phrase, ...]
    records: RecordFile


def read_meter(
    source: Source,
    *,
    unit: str | None = None,
    labels: str | None = None,
    columns: Picks | None = None,
    sheet: str | None = None,
    limits: Limits = LIMITS,
) -> MeterFile:
    """`columns` picks any of `key` (the account), `date`, `time` and `energy`."""
    file = read_hourly(
        source, METER, unit=unit, labels=labels, columns=columns, sheet=sheet, limits=limits
    )
    series = {(account, month): values for (account, _, month), values in file.series.items()}
    return MeterFile(series, file.description)


def read_prices(
    source: Source,
    *,
    unit: str | None = None,
    columns: Picks | None = None,
    labels: str | None = None,
    sheet: str | None = None,
    kind: str | None = None,
) -> PriceFile:
    """`columns` picks `date`, `time` and the column of each `PriceKind` to read.

    `kind` is for a file that holds one unnamed series, such as a wide one.
    """
    file = read_hourly(source, PRICES, unit=unit, labels=labels, columns=columns, sheet=sheet)
    series: dict[tuple[str, date], Series] = {}
    keys: dict[str, str] = {}
    for (key, name, month), values in file.series.items():
        its_kind = _unnamed_kind(file, key, kind) if name == _ANY_PRICE else PriceKind(name)
        if keys.setdefault(its_kind, key) != key:
            reason = Phrase(
                "“%(one)s” and “%(other)s” both give the same kind of price. Keep one of them.",
                one=excerpt(keys[its_kind]),
                other=excerpt(key),
            )
            raise Refusal(reason, code="duplicates_differ")
        series[its_kind, month] = values
    return PriceFile(series, file.description)


def read_node_prices(source: Source, *, kind: str | None = None, **answers: Any) -> NodePriceFile:
    """As `read_prices`, with the node in the column `key`. Named prices come before unnamed."""
    file = read_hourly(source, NODE_PRICES, **answers)
    named = {at: each for at, each in file.series.items() if at.value != _ANY_PRICE}
    unnamed = "" if named else _unnamed_kind(file, "", kind)
    series = {
        (unnamed or name, node, month): values
        for (node, name, month), values in (named or file.series).items()
    }
    return NodePriceFile(series, file.description)


def read_monthly_readings(
    source: Source,
    *,
    unit: str | None = None,
    columns: Picks | None = None,
    sheet: str | None = None,
) -> MonthlyFile:
    """The grid's monthly readings. `columns` picks any of `account`, `month` and `energy`."""
    file = read_records(source, MONTHLY_READINGS, unit=unit, columns=columns, sheet=sheet)
    found: dict[tuple[str, date], Record] = {}
    blank_rows = []
    for record in file:
        if record["energy"] is None:
            blank_rows.append(record.row)
            continue
        earlier = found.setdefault((record["account"], record["month"]), record)
        if earlier["energy"] != record["energy"]:
            cause = Phrase(
                "Duplicates differ: row %(row)s has another reading for this account and month.",
                row=earlier.row,
            )
            raise file.refusal(record, "energy", Refusal(cause, code="duplicates_differ"))
    if not found:
        raise empty_file()
    warnings = [*file.warnings, *key_warnings([account for account, _ in found])]
    if blank_rows:
        warnings.append(
            Phrase(
                "Rows with no reading: %(count)s, from row %(row)s.",
                count=len(blank_rows),
                row=blank_rows[0],
            )
        )
    readings = {key: record["energy"] for key, record in found.items()}
    return MonthlyFile(readings, file.units["energy"].name, tuple(warnings), file)


def _unnamed_kind(file: HourlyFile, key: str, named: str | None) -> PriceKind:
    """The kind of a price whose header does not say: by its 类型 cell, the user, or the title."""
    if stated := _kind_in(key):
        return stated
    titled = _kind_in(" ".join(file.titles))
    if named and titled and named != titled:
        reason = Phrase("The file's title names another kind of price than the one chosen.")
        raise Refusal(reason, code="kind_conflict", field="kind")
    for kind in PriceKind:
        if kind == (named or titled):
            return kind
    raise Question(
        Phrase("The file does not say whether its prices are real-time, day-ahead or reference."),
        code="kind_needed",
        field="kind",
        choices=PriceKind,
    )


def _kind_in(text: str) -> PriceKind | None:
    bare = bare_name(text)
    kinds = [
        kind
        for kind, (chinese, english, short) in _KIND_WORDS.items()
        if chinese in bare or bare_name(english) in bare or bare == short
    ]
    return kinds[0] if len(kinds) == 1 else None

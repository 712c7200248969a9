"""A unit's month as frozen facts and columns, and back.

A share depends on the other units' figures, which are not ours to show. It is therefore an
input, given with the market's totals, and is checked to be its exact part rounded up or down.
"""

import re
from fractions import Fraction
from typing import Any

import numpy as np

from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.series import Series
from apps.core.tables import Table, one_of, read_flag, read_text, read_whole
from apps.core.units import MWH, YUAN_PER_MWH
from apps.settlement.rules.inputs import Frozen
from apps.settlement.rules.sharing import NOT_ITS_PART, Share, is_its_part
from apps.settlement.rules.spot.units import (
    BaseShare,
    Holding,
    Origin,
    Transfer,
    UnitMonth,
)

_NODE = ("node_real_time_price", "node_day_ahead_price")
_BASE = ("scaled_base_kwh", "market_base_pool_kwh", "market_base_plan_kwh")
_RATIO = re.compile(r"-?\d{1,18}(/[1-9]\d{0,17})?", re.ASCII)


def freeze_unit(unit: UnitMonth, prefix: str) -> tuple[dict[str, Any], dict[str, Series]]:
    facts: dict[str, Any] = {
        "code": unit.code,
        "generates": unit.generates,
        "pays_capacity": unit.pays_capacity,
        "contracts": [
            {"number": e.contract, "origin": e.origin.value, "price": YUAN_PER_MWH.text(e.price)}
            for e in unit.holdings
        ],
        "base_transfers": [_transfer_json(each) for each in unit.transfers],
        "shares": [each.to_json() for each in unit.shares],
    }
    if unit.reading is not None:
        facts["monthly_mwh"] = MWH.text(unit.reading)
    if unit.available_kw is not None:
        facts["available_kw"] = unit.available_kw
    hours = {"metered_kwh": unit.metered, "day_ahead_kwh": unit.day_ahead}
    if unit.node_prices:
        hours.update(zip(_NODE, unit.node_prices, strict=True))
    if base := unit.base_share:
        hours.update(zip(_BASE, (base.settled, base.pool, base.market_plan), strict=True))
    hours |= {f"contract{n}_kwh": each.volume for n, each in enumerate(unit.holdings, start=1)}
    return facts, {f"{prefix}.{name}": series for name, series in hours.items()}


def read_unit(table: Table, own: Frozen, prefix: str) -> UnitMonth:
    def column(name: str) -> Series:
        return own.series(f"{prefix}.{name}")

    holdings = tuple(
        _read_holding(each, column(f"contract{n}_kwh"))
        for n, each in enumerate(table.tables("contracts"), start=1)
    )
    has_node = any(f"{prefix}.{name}" in own.hours for name in _NODE)
    is_scaled = any(each.origin is Origin.SCALED_BASE for each in holdings)
    unit = UnitMonth(
        table.take("code", read_text),
        table.take("generates", read_flag),
        column("metered_kwh"),
        column("day_ahead_kwh"),
        table.optional("monthly_mwh", MWH.parse),
        (column(_NODE[0]), column(_NODE[1])) if has_node else None,
        table.take("pays_capacity", read_flag),
        holdings,
        BaseShare(*map(column, _BASE)) if is_scaled else None,
        tuple(map(_read_transfer, table.tables("base_transfers"))),
        tuple(map(Share.read, table.tables("shares"))),
        table.optional("available_kw", read_whole),
    )
    table.finish()
    if base := unit.base_share:
        plan = np.maximum(unit.volume(Origin.SCALED_BASE), 0)
        columns = (base.settled, base.pool, plan, base.market_plan)
        if not all(map(is_its_part, *(each.tolist() for each in columns))):
            raise table.refusal(_BASE[0], NOT_ITS_PART)
    return unit


def _read_holding(table: Table, volume: Series) -> Holding:
    holding = Holding(
        table.take("number", read_text),
        table.take("origin", one_of(Origin)),
        table.take("price", YUAN_PER_MWH.parse),
        volume,
    )
    table.finish()
    if volume.min() < 0 < volume.max():
        raise table.refusal("number", Phrase("A contract is either bought or sold, not both."))
    return holding


def _transfer_json(transfer: Transfer) -> dict[str, str]:
    return {
        "number": transfer.contract,
        "mwh": MWH.text(transfer.volume),
        "tariff": YUAN_PER_MWH.text(transfer.tariff),
        "price": YUAN_PER_MWH.text(transfer.price),
        "lambda": str(transfer.progress),
    }


def _read_transfer(table: Table) -> Transfer:
    transfer = Transfer(
        table.take("number", read_text),
        table.take("mwh", MWH.parse),
        table.take("tariff", YUAN_PER_MWH.parse),
        table.take("price", YUAN_PER_MWH.parse),
        table.take("lambda", _read_ratio),
    )
    table.finish()
    return transfer


def _read_ratio(value: object) -> Fraction:
    if not isinstance(value, str) or not _RATIO.fullmatch(value):
        raise Refusal(Phrase("Expected a ratio like 19/20."))
    return Fraction(value)

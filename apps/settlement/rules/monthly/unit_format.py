"""A unit's inputs as they are frozen, and as a bundle holds them."""

from typing import Any

from apps.core.months import month_text, read_month
from apps.core.phrases import Phrase
from apps.core.readers import not_negative
from apps.core.tables import Table, one_of, read_date, read_flag, read_text, read_whole
from apps.core.units import MWH, YUAN, YUAN_PER_MWH
from apps.settlement.rules.monthly.units import (
    Arrears,
    AtTariff,
    Award,
    Component,
    Exemption,
    HeatMonth,
    Holding,
    Term,
    UnitMonth,
    Variety,
)
from apps.settlement.rules.sharing import Share

_ENERGY = not_negative(MWH)
_HEAT_VOLUMES = ("planned", "priority", "excess", "unfulfilled", "coal")


def freeze_unit(unit: UnitMonth) -> dict[str, Any]:
    facts: dict[str, Any] = {
        "code": unit.code,
        "generates": unit.generates,
        "metered_mwh": MWH.text(unit.metered),
        "contracts": [_holding_json(each) for each in unit.holdings],
        "shares": [each.to_json() for each in unit.shares],
    }
    if unit.tariff is not None:
        facts["tariff"] = YUAN_PER_MWH.text(unit.tariff)
    if award := unit.award:
        facts["award"] = {"mwh": MWH.text(award.volume), "price": YUAN_PER_MWH.text(award.price)}
    if unit.exemption:
        facts["exemption"] = unit.exemption.value
    if unit.heat_months is not None:
        facts["heat_months"] = [_heat_json(each) for each in unit.heat_months]
    if arrears := unit.arrears:
        contracts = [_holding_json(each) for each in arrears.contracts]
        facts["arrears"] = {"contracts": contracts, "priority_mwh": MWH.text(arrears.priority)}
        if arrears.at_tariff is not None:
            facts["arrears"]["at_tariff"] = [_at_tariff_json(each) for each in arrears.at_tariff]
    if unit.meter_error:
        facts["meter_error_mwh"] = MWH.text(unit.meter_error)
    return facts


def read_unit(table: Table) -> UnitMonth:
    unit = UnitMonth(
        table.take("code", read_text),
        table.take("generates", read_flag),
        table.take("metered_mwh", _ENERGY),
        tuple(map(_read_holding, table.tables("contracts"))),
        table.optional("tariff", YUAN_PER_MWH.parse),
        _read_award(table.table("award")) if "award" in table else None,
        table.optional("exemption", one_of(Exemption)),
        tuple(map(_read_heat, table.tables("heat_months"))) if "heat_months" in table else None,
        table.optional("meter_error_mwh", MWH.parse) or 0,
        tuple(map(Share.read, table.tables("shares"))),
        _read_arrears(table.table("arrears")) if "arrears" in table else None,
    )
    table.finish()
    return unit


def _holding_json(holding: Holding) -> dict[str, Any]:
    facts = {
        "number": holding.contract,
        "variety": holding.variety.value,
        "mwh": MWH.text(holding.volume),
        "price": YUAN_PER_MWH.text(holding.price),
        "term": holding.term.value,
        "traded_on": holding.traded_on.isoformat(),
        "batch": holding.batch,
        "component": holding.component.value,
    }
    if holding.tariff is not None:
        facts["tariff"] = YUAN_PER_MWH.text(holding.tariff)
    if holding.delivered:
        facts["delivered_mwh"] = MWH.text(holding.delivered)
    return facts


def _read_holding(table: Table) -> Holding:
    holding = Holding(
        table.take("number", read_text),
        table.take("variety", one_of(Variety)),
        table.take("mwh", MWH.parse),
        table.take("price", YUAN_PER_MWH.parse),
        table.take("term", one_of(Term)),
        table.take("traded_on", read_date),
        table.take("batch", read_whole),
        table.take("component", one_of(Component)),
        table.optional("tariff", YUAN_PER_MWH.parse),
        table.optional("delivered_mwh", _ENERGY) or 0,
    )
    if holding.delivered > max(0, -holding.volume):
        raise table.refusal("delivered_mwh", Phrase("This is more than the volume given up."))
    table.finish()
    return holding


def _read_arrears(table: Table) -> Arrears:
    contracts = tuple(map(_read_holding, table.tables("contracts")))
    if any(each.volume < 0 for each in contracts):
        raise table.refusal("contracts", Phrase("This cannot be negative."))
    paid = tuple(map(_read_at_tariff, table.tables("at_tariff"))) if "at_tariff" in table else None
    arrears = Arrears(contracts, table.take("priority_mwh", _ENERGY), paid)
    table.finish()
    return arrears


def _at_tariff_json(paid: AtTariff) -> dict[str, Any]:
    return {
        "month": month_text(paid.month),
        "is_priority": paid.is_priority,
        "mwh": MWH.text(paid.volume),
        "price": YUAN_PER_MWH.text(paid.price),
    }


def _read_at_tariff(table: Table) -> AtTariff:
    paid = AtTariff(
        table.take("month", read_month),
        table.take("is_priority", read_flag),
        table.take("mwh", _ENERGY),
        table.take("price", YUAN_PER_MWH.parse),
    )
    table.finish()
    return paid


def _read_award(table: Table) -> Award:
    award = Award(table.take("mwh", MWH.parse), table.take("price", YUAN_PER_MWH.parse))
    table.finish()
    return award


def _heat_json(past: HeatMonth) -> dict[str, Any]:
    return {
        "month": month_text(past.month),
        "is_heating": past.is_heating,
        **{f"{name}_mwh": MWH.text(getattr(past, name)) for name in _HEAT_VOLUMES},
        "unfulfilled_value": YUAN.text(past.unfulfilled_value),
        "coal_price": YUAN_PER_MWH.text(past.coal_price),
    }


def _read_heat(table: Table) -> HeatMonth:
    past = HeatMonth(
        month=table.take("month", read_month),
        is_heating=table.take("is_heating", read_flag),
        unfulfilled_value=table.take("unfulfilled_value", YUAN.parse),
        coal_price=table.take("coal_price", YUAN_PER_MWH.parse),
        **{name: table.take(f"{name}_mwh", _ENERGY) for name in _HEAT_VOLUMES},
    )
    table.finish()
    return past

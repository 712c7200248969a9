"""`dianshi calc bill`: a month's retail bills."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path

from apps.core.months import days_of, month_text, read_month
from apps.core.phrases import Phrase
from apps.core.readers import not_negative
from apps.core.refusals import Refusal
from apps.core.tables import Table, read_text
from apps.core.units import MWH, Kwh
from apps.imports.reader import read_identifier
from apps.metering.files import PriceKind, read_meter, read_prices
from apps.portal.calculators.inputs import about, take_path, warn
from apps.retail.rules.bill import COLUMNS, make_bill
from apps.retail.rules.load import Load
from apps.retail.rules.market import Adders, MarketMonth
from apps.retail.rules.terms import ContractTerms
from apps.rulebook.official_calendar import official_calendar
from apps.rulebook.rules.calendar import DayType


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE.toml")


def run(arguments: Namespace) -> Iterator[Sequence[object]]:
    table = Table.from_toml(arguments.file)
    month = table.take("month", read_month)
    meter_path = take_path(table, "meter", arguments.file)
    prices_path = take_path(table, "prices", arguments.file)
    adders = Adders.read(table.table("adders"))
    contracts = _read_contracts(table)
    table.finish()
    with about(meter_path.name):
        meter = read_meter(meter_path)
    with about(prices_path.name):
        prices = read_prices(prices_path)
    market = MarketMonth(
        month,
        adders,
        prices.series.get((PriceKind.REFERENCE, month)),
        prices.series.get((PriceKind.REAL_TIME, month)),
        _day_types(month),
    )
    yield "account", *COLUMNS
    for account, (terms, reading) in contracts.items():
        with about(account):
            if (account, month) not in meter.series:
                reason = Phrase(
                    "%(file)s has no readings for this account in %(month)s.",
                    file=meter_path.name,
                    month=month_text(month),
                )
                raise Refusal(reason, code="gap")
            load = Load.of(market, meter.series[account, month], reading)
            bill = make_bill(terms.package, terms.declaration, load)
        yield account, *bill.to_json().values()
    warn(meter_path, meter.description.warnings)
    warn(prices_path, prices.description.warnings)


def _read_contracts(table: Table) -> dict[str, tuple[ContractTerms, Kwh | None]]:
    """By account: the terms, and the grid's monthly reading if given."""
    contracts: dict[str, tuple[ContractTerms, Kwh | None]] = {}
    for contract in table.tables("contract"):
        account = contract.take("account", lambda value: read_identifier(read_text(value)))
        if account in contracts:
            repeated = Phrase("%(account)s already has a contract.", account=account)
            raise contract.refusal("account", repeated)
        reading = contract.optional("monthly_mwh", not_negative(MWH))
        contracts[account] = ContractTerms.read(contract), reading
    return contracts


def _day_types(month: date) -> tuple[DayType, ...] | None:
    """None for a year not yet announced, which only the `shape` method minds."""
    calendar = official_calendar([month.year])
    return tuple(map(calendar.day_type, days_of(month))) if calendar.years else None

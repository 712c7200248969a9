"""`dianshi calc auction`: one product's session, from its orders."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence
from pathlib import Path

from apps.auctions.rules.mechanisms import Mechanism, read_limits
from apps.auctions.rules.orders import Order, Phase, Side
from apps.auctions.rules.replay import Cancel, LogEntry, replay
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.tables import Table
from apps.core.units import MWH, YUAN
from apps.imports.reader import (
    Amount,
    Column,
    Quantity,
    Record,
    RecordFile,
    one_of_words,
    read_records,
)
from apps.portal.calculators.inputs import about, take_path, warn

CANCEL = "cancel"
ORDERS = (
    Column("order"),
    Column("phase", parse=one_of_words({phase.value: phase for phase in Phase})),
    Column("unit"),
    Column("action", parse=one_of_words({"buy": Side.BUY, "sell": Side.SELL, CANCEL: CANCEL})),
    Column("price", parse=Amount(Quantity.PRICE, default_unit="元/MWh"), blank=True),
    Column("mwh", parse=Amount(Quantity.ENERGY, default_unit="MWh"), blank=True),
)


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE.toml")


def run(arguments: Namespace) -> Iterator[Sequence[object]]:
    table = Table.from_toml(arguments.file)
    path = take_path(table, "orders", arguments.file)
    limits, mechanism = read_limits(table), Mechanism.read(table)
    table.finish()
    with about(path.name):
        file = read_records(path, ORDERS)
        result = replay((_entry(file, record) for record in file), limits, mechanism)
    warn(path, file.warnings)
    yield "order", "status", "filled_mwh", "amount"
    for order, status, filled, amount in result.outcomes():
        yield order, status, MWH.text(filled), YUAN.text(amount)


def _entry(file: RecordFile, record: Record) -> LogEntry:
    order, unit, action = record["order"], record["unit"], record["action"]
    if action == CANCEL:
        return record["phase"], Cancel(order, unit)
    for column in "price", "mwh":
        if record[column] is None:
            cause = Refusal(Phrase("An order needs a price and a volume."), code="blank")
            raise file.refusal(record, column, cause)
    return record["phase"], Order(order, unit, action, record["price"], record["mwh"])

"""What an ordinary unit left ungenerated rolls on within the year (SD-NONSPOT 129, 154)."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from apps.core.phrases import Phrase
from apps.core.units import MWH, Kwh, Price, allocate
from apps.settlement.rules.lines import (
    Code,
    Heading,
    StatementLine,
)
from apps.settlement.rules.monthly.entries import Entry, Pot, by_contract, holding_rows
from apps.settlement.rules.monthly.units import Arrears, Holding, Variety

ARTICLE = "SD-NONSPOT 154"


class Movement(NamedTuple):
    """What a month adds to the arrears. What it makes good is negative."""

    contracts: list[tuple[Holding, Kwh]]
    priority: Kwh


def moved(arrears: Arrears, movements: Iterable[Movement]) -> Arrears:
    """A contract that a correction has left made good too often owes nothing."""
    owed: Counter[tuple[str, Price]] = Counter()
    priority = arrears.priority
    for each in arrears.contracts:
        owed[each.contract, each.price] += each.volume
    for movement in movements:
        priority += movement.priority
        for each, volume in movement.contracts:
            owed[each.contract, each.price] += volume
    contracts = (
        Holding(number, Variety.BILATERAL, volume, price)
        for (number, price), volume in owed.items()
        if volume > 0
    )
    return Arrears(tuple(contracts), max(0, priority))


def make_good(arrears: Arrears, energy: Kwh) -> list[tuple[Holding, Kwh]]:
    volumes = [each.volume for each in arrears.contracts]
    shares = allocate(min(energy, sum(volumes)), volumes) if volumes else []
    return list(zip(arrears.contracts, shares, strict=True))


def entry(made_good: list[tuple[Holding, Kwh]], deduction: Callable[[Holding], Price]) -> Entry:
    heading = Heading(
        "rolled", Phrase("Contracts rolled on from earlier months"), ARTICLE, Code.FORWARD
    )
    formula = Phrase(
        "Output beyond this month's trades makes good what the year's earlier months left"
        " ungenerated, in proportion, each contract at its own price."
    )
    return by_contract(heading, Pot.MARKET, made_good, formula, deduction)


def workings(left: Arrears, *, closes_year: bool) -> Iterator[StatementLine]:
    if not left.contracts:
        return
    formula = (
        Phrase("The year ends with this month, so this volume lapses.")
        if closes_year
        else Phrase("It rolls on, and settles when a later month of this year has output to spare.")
    )
    heading = Heading("arrears", Phrase("Contract volume not yet generated"), ARTICLE)
    volume = sum(each.volume for each in left.contracts)
    yield heading.working(volume, MWH, formula, rows=holding_rows(left.contracts))

"""An ordinary unit's ungenerated volume rolls on, and is cleared with the year (SD-NONSPOT 154)."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from apps.core.explanations import Breakdown
from apps.core.months import month_text
from apps.core.phrases import Phrase
from apps.core.units import MWH, YUAN_PER_MWH, Kwh, Price, allocate, to_fen
from apps.settlement.rules.lines import (
    Code,
    Heading,
    StatementLine,
    money,
    mwh,
)
from apps.settlement.rules.monthly.entries import Entry, Pot, by_contract, holding_rows
from apps.settlement.rules.monthly.units import Arrears, AtTariff, Holding, Variety

ARTICLE = "SD-NONSPOT 154"


class Movement(NamedTuple):
    """What a month adds to the arrears. What it makes good is negative."""

    contracts: list[tuple[Holding, Kwh]]
    priority: Kwh
    at_tariff: tuple[AtTariff, ...] = ()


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
    return Arrears(tuple(contracts), max(0, priority), arrears.at_tariff)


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


def clear_year(
    left: Arrears, at_tariff: Iterable[AtTariff], deduction: Callable[[Holding], Price]
) -> Entry:
    """Settle the year as a whole, in the order of article 153: contracts before the tariff."""
    owed, taken = sum(each.volume for each in left.contracts), []
    for each in sorted(at_tariff, key=lambda each: (each.is_priority, each.month)):
        if volume := min(owed, each.volume):
            taken.append(replace(each, volume=volume))
            owed -= volume
    volume = sum(each.volume for each in taken)
    earned = sum(kwh * (each.price - deduction(each)) for each, kwh in make_good(left, volume))
    paid = sum(each.volume * each.price for each in taken)
    label = Phrase("Year-end clearing: unfulfilled contracts")
    formula = Phrase(
        "Energy at the contracts' prices − what it was paid. Output that earlier months paid at the"
        " tariff is set against the contracts still unfulfilled, priority energy last."
    )
    rows = tuple(
        (month_text(each.month), MWH.text(each.volume), YUAN_PER_MWH.text(each.price))
        for each in taken
    )
    headings = (Phrase("Month"), Phrase("Volume (MWh)"), Phrase("Price (yuan/MWh)"))
    line = Heading("year_unfulfilled", label, ARTICLE, Code.ADJUSTMENTS).rounded(
        earned - paid,
        formula,
        mwh(Phrase("Energy"), volume),
        money(Phrase("At the contracts' prices"), to_fen(earned)),
        money(Phrase("Paid before"), to_fen(paid)),
        mwh(Phrase("Never generated, and so lapsed"), owed),
        volume=volume,
        rows=Breakdown(headings, rows) if rows else None,
    )
    return Entry.for_money(Pot.EXCESS, line)


def workings(left: Arrears, *, closes_year: bool) -> Iterator[StatementLine]:
    if not left.contracts:
        return
    formula = Phrase(
        "It rolls on, and settles when a later month of this year has output to spare."
    )
    if left.at_tariff is not None:
        formula = Phrase("The year ends with this month, so this volume is cleared below.")
    elif closes_year:
        formula = Phrase("The year ends with this month, so this volume lapses.")
    heading = Heading("arrears", Phrase("Contract volume not yet generated"), ARTICLE)
    volume = sum(each.volume for each in left.contracts)
    yield heading.working(volume, MWH, formula, rows=holding_rows(left.contracts))

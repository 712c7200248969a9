"""A unit's amounts. Each is kept exact beside its line, and says whose money it is."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import Enum, auto

from apps.core.explanations import Breakdown, exact_text
from apps.core.phrases import Phrase
from apps.core.units import MWH, YUAN_PER_MWH, Exact, Fen, Kwh, Price, to_fen
from apps.settlement.rules import lines as writing
from apps.settlement.rules.lines import Code, StatementLine, mwh
from apps.settlement.rules.monthly.units import Holding


class Pot(Enum):
    MARKET = auto()
    EXPORT = auto()
    PRIORITY = auto()
    """Base volume, which the grid company buys."""
    EXCESS = auto()
    """Output beyond every contract, and what its year-end clearing changes."""
    ASSESSMENT = auto()
    DOWN = auto()
    METER_ERROR = auto()


@dataclass(frozen=True)
class Entry:
    """A cost for a buyer, and income for a generator."""

    pot: Pot
    exact: Exact
    energy: Kwh
    line: StatementLine
    differential: int = 0
    """What the tariff differential has taken off `exact`."""

    @classmethod
    def for_energy(cls, pot: Pot, line: StatementLine) -> "Entry":
        """The line's volume is energy that changes hands."""
        return cls(pot, line.exact, line.volume or 0, line)

    @classmethod
    def for_money(cls, pot: Pot, line: StatementLine) -> "Entry":
        """Any volume on the line is settled by another."""
        return cls(pot, line.exact, 0, line)

    @property
    def amount(self) -> Fen:
        return to_fen(self.exact)


def by_contract(
    heading: writing.Heading,
    pot: Pot,
    settled: Sequence[tuple[Holding, Kwh]],
    formula: Phrase,
    deduction: Callable[[Holding], Price] = lambda holding: 0,
) -> Entry:
    """The sum of each contract's settled energy at its price, less any differential."""
    energy = sum(kwh for _, kwh in settled)
    deducted = sum(kwh * deduction(each) for each, kwh in settled)
    exact = sum(kwh * each.price for each, kwh in settled) - deducted
    rows = _contract_rows(settled, deduction)
    line = heading.rounded(exact, formula, mwh(Phrase("Energy"), energy), volume=energy, rows=rows)
    return Entry(pot, exact, energy, line, deducted)


def meter_error(energy: Kwh, price: Price, formula: Phrase) -> Entry:
    heading = writing.Heading(
        "meter_error", Phrase("Meter error"), "SD-NONSPOT 149", Code.ADJUSTMENTS
    )
    return Entry.for_energy(Pot.METER_ERROR, heading.priced(energy, price, formula))


def holding_rows(holdings: Iterable[Holding]) -> Breakdown | None:
    rows = tuple(
        (each.contract, MWH.text(each.volume, grouped=True), YUAN_PER_MWH.text(each.price))
        for each in holdings
    )
    headings = (Phrase("Contract"), Phrase("Volume (MWh)"), Phrase("Price (yuan/MWh)"))
    return Breakdown(headings, rows) if rows else None


def _contract_rows(
    settled: Sequence[tuple[Holding, Kwh]], deduction: Callable[[Holding], Price]
) -> Breakdown:
    headings = [Phrase("Contract"), Phrase("Volume (MWh)"), Phrase("Settled energy (MWh)")]
    headings += [Phrase("Price (yuan/MWh)"), Phrase("Differential (yuan/MWh)")]
    headings.append(Phrase("Amount (yuan)"))
    rows = [
        [
            each.contract,
            *(MWH.text(volume, grouped=True) for volume in (each.volume, kwh)),
            *map(YUAN_PER_MWH.text, (each.price, deduction(each))),
            _yuan(kwh * (each.price - deduction(each))),
        ]
        for each, kwh in settled
    ]
    if not any(deduction(each) for each, _ in settled):
        del headings[4]
        for row in rows:
            del row[4]
    return Breakdown(tuple(headings), tuple(map(tuple, rows)))


def _yuan(microyuan: int) -> str:
    """With every digit that it has, so that the rows add up to the line before rounding."""
    whole, _, decimals = exact_text(microyuan, 6).partition(".")
    sign = "-" if microyuan < 0 else ""
    return f"{sign}{abs(int(whole)):,}.{decimals.rstrip('0').ljust(2, '0')}"

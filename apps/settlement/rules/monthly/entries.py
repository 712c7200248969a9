"""A unit's amounts. Each is kept exact beside its line, and says whose money it is."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

from apps.core.explanations import Breakdown, Figure, Line, Role, exact_text
from apps.core.phrases import Phrase
from apps.core.units import MWH, YUAN_PER_MWH, Exact, Fen, Kwh, Price, to_fen
from apps.settlement.rules.calculation import money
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
    line: Line
    differential: int = 0
    """What the tariff differential has taken off `exact`."""

    @property
    def amount(self) -> Fen:
        return to_fen(self.exact)


@dataclass(frozen=True)
class Heading:
    key: str
    label: Phrase
    article: str

    def entry(
        self, pot: Pot, exact: Exact, formula: Phrase, *inputs: Figure, energy: Kwh = 0
    ) -> Entry:
        line = Line(self.key, money(self.label, to_fen(exact)), formula, inputs, self.article)
        return Entry(pot, exact, energy, line)

    def priced(
        self, pot: Pot, energy: Kwh, price: Price, formula: Phrase, *inputs: Figure
    ) -> Entry:
        figures = (mwh(Phrase("Energy"), energy), per_mwh(Phrase("Price"), price), *inputs)
        return self.entry(pot, energy * price, formula, *figures, energy=energy)

    def by_contract(
        self,
        pot: Pot,
        settled: Sequence[tuple[Holding, Kwh]],
        formula: Phrase,
        deduction: Callable[[Holding], Price] = lambda holding: 0,
    ) -> Entry:
        """The sum of each contract's settled energy at its price, less any differential."""
        energy = sum(kwh for _, kwh in settled)
        deducted = sum(kwh * deduction(each) for each, kwh in settled)
        exact = sum(kwh * each.price for each, kwh in settled) - deducted
        entry = self.entry(pot, exact, formula, mwh(Phrase("Energy"), energy), energy=energy)
        line = replace(entry.line, breakdown=_contract_rows(settled, deduction))
        return replace(entry, line=line, differential=deducted)

    def working(
        self, price: Price, formula: Phrase, *inputs: Figure, of: Iterable[Holding] = ()
    ) -> Line:
        rows = holding_rows(of)
        figure = per_mwh(self.label, price)
        return Line(self.key, figure, formula, inputs, self.article, Role.WORKING, rows)


METER_ERROR = Heading("meter_error", Phrase("Meter error"), "SD-NONSPOT 149")


def mwh(label: Phrase, energy: Exact) -> Figure:
    return Figure.of(label, energy, MWH)


def per_mwh(label: Phrase, price: Exact) -> Figure:
    return Figure.of(label, price, YUAN_PER_MWH)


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

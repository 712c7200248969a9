"""Released ways to write a line, for programs that call them. The product uses `lines`."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from apps.core.explanations import Figure, Line
from apps.core.phrases import Phrase
from apps.core.units import YUAN_PER_MWH, Exact, Fen, Kwh, Price
from apps.settlement.rules import lines as writing
from apps.settlement.rules.fees import fee_amount
from apps.settlement.rules.lines import mwh, per_mwh
from apps.settlement.rules.monthly.entries import Entry, Pot, by_contract, holding_rows
from apps.settlement.rules.monthly.units import Holding

__all__ = ["METER_ERROR", "Heading", "fen_of", "mwh", "per_mwh", "total_of"]


def fen_of(line: Line) -> Fen:
    return fee_amount(line)


def total_of(key: str, label: Phrase, lines: Iterable[Line], article: str) -> Line:
    items = (writing.adopted(line, fen=fen_of(line)) for line in lines if line.role == "item")
    return writing.Heading(key, label, article).total(items)


@dataclass(frozen=True)
class Heading:
    key: str
    label: Phrase
    article: str

    @property
    def _today(self) -> writing.Heading:
        return writing.Heading(self.key, self.label, self.article)

    def entry(
        self, pot: Pot, exact: Exact, formula: Phrase, *inputs: Figure, energy: Kwh = 0
    ) -> Entry:
        return Entry(pot, exact, energy, self._today.rounded(exact, formula, *inputs))

    def priced(
        self, pot: Pot, energy: Kwh, price: Price, formula: Phrase, *inputs: Figure
    ) -> Entry:
        return Entry.for_energy(pot, self._today.priced(energy, price, formula, *inputs))

    def by_contract(
        self,
        pot: Pot,
        settled: Sequence[tuple[Holding, Kwh]],
        formula: Phrase,
        deduction: Callable[[Holding], Price] = lambda holding: 0,
    ) -> Entry:
        return by_contract(self._today, pot, settled, formula, deduction)

    def working(
        self, price: Price, formula: Phrase, *inputs: Figure, of: Iterable[Holding] = ()
    ) -> Line:
        return self._today.working(price, YUAN_PER_MWH, formula, *inputs, rows=holding_rows(of))


METER_ERROR = Heading("meter_error", Phrase("Meter error"), "SD-NONSPOT 149")

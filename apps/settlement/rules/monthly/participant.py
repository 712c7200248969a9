"""An organisation's statement: its units, and for a retail company its customers."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from apps.core.explanations import Figure
from apps.core.phrases import Phrase
from apps.core.tables import Table, read_flag
from apps.settlement.rules.customers import Customers
from apps.settlement.rules.inputs import Frozen
from apps.settlement.rules.lines import (
    Code,
    Heading,
    Section,
    StatementLine,
    mwh,
)
from apps.settlement.rules.monthly.books import work_out
from apps.settlement.rules.monthly.buyers import BuyerMonth
from apps.settlement.rules.monthly.generators import GeneratorMonth
from apps.settlement.rules.monthly.terms import read_terms
from apps.settlement.rules.monthly.unit_format import freeze_unit, read_unit
from apps.settlement.rules.monthly.units import UnitMonth
from apps.settlement.rules.participant import Participant, UnitTotal
from apps.settlement.rules.sharing import Category, explain_shares

ARTICLE = "SD-NONSPOT 156"
_ARTICLES = {Category.ANCILLARY: "SD-NONSPOT 155"}
_POOLS = (Category.NON_MARKET, Category.SURPLUS)


def freeze_units(units: Sequence[UnitMonth], *, earns: bool) -> dict[str, Any]:
    return {"charge_is_income": earns, "units": [freeze_unit(unit) for unit in units]}


@dataclass(frozen=True, eq=False)
class VolumesMonth:
    units: tuple[BuyerMonth | GeneratorMonth, ...]
    earns: bool
    customers: Customers | None = None

    @classmethod
    def read(cls, table: Table, own: Frozen, public: Frozen) -> "VolumesMonth":
        terms = read_terms(public)
        units = tuple(work_out(read_unit(each), terms, own.month) for each in table.tables("units"))
        if not units:
            raise table.refusal("units", Phrase("This key is required."))
        customers = Customers.read(table.table("customers")) if "customers" in table else None
        return cls(units, table.take("charge_is_income", read_flag), customers)

    @cached_property
    def _items(self) -> list[list[StatementLine]]:
        return [
            [*(entry.line for entry in each.entries), *_shares(each.unit)] for each in self.units
        ]

    @cached_property
    def totals(self) -> Participant:
        pairs = zip(self.units, self._items, strict=True)
        return Participant([_total_of(each.unit, lines) for each, lines in pairs], self.earns)

    @property
    def results(self) -> dict[str, int]:
        totals = self.totals
        if self.customers and isinstance(buyer := self.units[0], BuyerMonth):
            billed = self.customers.payable
            retail = {"wholesale_price": buyer.weighted_price, "customers_billed": billed}
            return totals.results | retail | {"charge": billed - totals.cost}
        return totals.results | {"charge": totals.charge}

    def sections(self) -> tuple[Section, ...]:
        sections = [
            self.totals.section(n, [*each.workings(), *lines], ARTICLE)
            for n, (each, lines) in enumerate(zip(self.units, self._items, strict=True), start=1)
        ]
        if not self.customers:
            return (*sections, *self.totals.summary(ARTICLE))
        lines = [_billed(self.customers), *self.totals.net_lines(ARTICLE)]
        margin = Heading("charge", Phrase("Margin"), ARTICLE).total(lines)
        return (*sections, Section(Phrase("Both sides together"), (*lines, margin)))


def _total_of(unit: UnitMonth, lines: Sequence[StatementLine]) -> UnitTotal:
    amounts = {line.key: line.fen or 0 for line in lines}
    pooled = sum(each.amount for each in unit.shares if each.category in _POOLS)
    return UnitTotal(unit.code, unit.generates, unit.metered, unit.settled, amounts, pooled)


def _shares(unit: UnitMonth) -> list[StatementLine]:
    found = {share.category for share in unit.shares}
    return [
        explain_shares(each, unit.shares, unit.sign, _ARTICLES.get(each, ARTICLE))
        for each in Category
        if each in found
    ]


def _billed(customers: Customers) -> StatementLine:
    label = Phrase("Customers' bills")
    return Heading("customers_billed", label, "SD-NONSPOT 159", Code.RETAIL).item(
        customers.payable,
        Phrase("The sum of your customers' charges for the month, with their assessments."),
        Figure.of(Phrase("Accounts"), customers.accounts),
        mwh(Phrase("Settled energy"), customers.energy),
        volume=customers.energy,
    )

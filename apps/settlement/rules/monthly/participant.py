"""An organisation's statement: its units, and for a retail company its customers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from apps.core.explanations import Figure, Line
from apps.core.phrases import Phrase
from apps.core.tables import Table, read_flag
from apps.core.units import Fen, Kwh
from apps.settlement.rules.calculation import Section, fen_of, money, total_of
from apps.settlement.rules.customers import Customers
from apps.settlement.rules.inputs import Frozen
from apps.settlement.rules.monthly.books import work_out
from apps.settlement.rules.monthly.buyers import BuyerMonth
from apps.settlement.rules.monthly.entries import mwh
from apps.settlement.rules.monthly.generators import GeneratorMonth
from apps.settlement.rules.monthly.terms import read_terms
from apps.settlement.rules.monthly.unit_format import freeze_unit, read_unit
from apps.settlement.rules.monthly.units import UnitMonth
from apps.settlement.rules.sharing import Category, explain_shares

ARTICLE = "SD-NONSPOT 156"
_POOLS = (Category.NON_MARKET, Category.SURPLUS)


def freeze_units(units: Sequence[UnitMonth], *, earns: bool) -> dict[str, Any]:
    return {"charge_is_income": earns, "units": [freeze_unit(unit) for unit in units]}


@dataclass(frozen=True, eq=False)
class VolumesMonth:
    units: tuple[BuyerMonth | GeneratorMonth, ...]
    earns: bool
    """The charge is a cost for a wholesale user, and income for everybody else."""
    customers: Customers | None = None

    @classmethod
    def read(cls, table: Table, own: Frozen, public: Frozen) -> "VolumesMonth":
        terms = read_terms(public)
        units = tuple(work_out(read_unit(each), terms, own.month) for each in table.tables("units"))
        if not units:
            raise table.refusal("units", Phrase("This key is required."))
        customers = Customers.read(table.table("customers")) if "customers" in table else None
        return cls(units, table.take("charge_is_income", read_flag), customers)

    @property
    def generates(self) -> bool:
        return any(each.unit.generates for each in self.units)

    @property
    def energy(self) -> Kwh:
        """Storage counts what it discharged."""
        return sum(e.unit.settled for e in self.units if e.unit.generates == self.generates)

    @cached_property
    def _items(self) -> list[list[Line]]:
        return [
            [*(entry.line for entry in each.entries), *_shares(each.unit)] for each in self.units
        ]

    @cached_property
    def _costs(self) -> list[Fen]:
        pairs = zip(self.units, self._items, strict=True)
        return [each.unit.sign * sum(map(fen_of, lines)) for each, lines in pairs]

    @property
    def results(self) -> dict[str, int]:
        results, cost = {"mwh": self.energy}, sum(self._costs)
        for n, (each, lines) in enumerate(zip(self.units, self._items, strict=True), start=1):
            amounts = {line.key: fen_of(line) for line in lines}
            own = {"metered_mwh": each.unit.metered, **amounts, "total": sum(amounts.values())}
            results |= {f"unit{n}.{key}": amount for key, amount in own.items()}
        shares = [share for each in self.units for share in each.unit.shares]
        results["from_pools"] = sum(each.amount for each in shares if each.category in _POOLS)
        results["wholesale_cost"] = cost
        if self.customers and isinstance(buyer := self.units[0], BuyerMonth):
            billed = self.customers.payable
            results |= {"wholesale_price": buyer.weighted_price, "customers_billed": billed}
            return results | {"charge": billed - cost}
        return results | {"charge": -cost if self.earns else cost}

    def sections(self) -> tuple[Section, ...]:
        sections = []
        for n, (each, lines) in enumerate(zip(self.units, self._items, strict=True), start=1):
            label = Phrase("Income") if each.unit.generates else Phrase("Wholesale cost")
            shown = (*each.workings(), *lines, total_of("total", label, lines, ARTICLE))
            keyed = tuple(replace(line, key=f"unit{n}.{line.key}") for line in shown)
            sections.append(Section(self._title(each.unit), keyed))
        if self.customers or len(sections) > 1 or self.earns != self.generates:
            sections.append(self._summary())
        return tuple(sections)

    def _title(self, unit: UnitMonth) -> Phrase:
        if unit.generates:
            return Phrase("Generation: %(code)s", code=unit.code)
        return Phrase("Charging") if self.generates else Phrase("Wholesale side")

    def _summary(self) -> Section:
        lines = [
            Line(
                f"unit{n}",
                money(self._title(each.unit), -cost),
                Phrase("This unit's total above. A cost counts as negative."),
                (mwh(Phrase("Settled energy"), each.unit.settled),),
                ARTICLE,
            )
            for n, (each, cost) in enumerate(zip(self.units, self._costs, strict=True), start=1)
        ]
        title, label = Phrase("All units"), Phrase("Net income")
        if self.customers:
            lines.insert(0, _billed(self.customers))
            title, label = Phrase("Both sides together"), Phrase("Margin")
        return Section(title, (*lines, total_of("charge", label, lines, ARTICLE)))


def _shares(unit: UnitMonth) -> list[Line]:
    found = {share.category for share in unit.shares}
    return [
        explain_shares(each, unit.shares, unit.sign, ARTICLE) for each in Category if each in found
    ]


def _billed(customers: Customers) -> Line:
    return Line(
        "customers_billed",
        money(Phrase("Customers' bills"), customers.payable),
        Phrase("The sum of your customers' charges for the month, with their assessments."),
        (
            Figure.of(Phrase("Accounts"), customers.accounts),
            mwh(Phrase("Settled energy"), customers.energy),
        ),
        "SD-NONSPOT 159",
    )

"""An organisation's wholesale statement: its units, and for a retail company its customers."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from apps.core.phrases import Phrase
from apps.core.tables import Table, read_flag
from apps.core.units import Fen, Price
from apps.settlement.rules.calculation import average_price
from apps.settlement.rules.customers import Customers
from apps.settlement.rules.inputs import Frozen
from apps.settlement.rules.lines import (
    Heading,
    Section,
    per_mwh,
)
from apps.settlement.rules.participant import Participant, UnitTotal
from apps.settlement.rules.spot.books import POOLS
from apps.settlement.rules.spot.explain import explain_unit
from apps.settlement.rules.spot.lines import UnitLines
from apps.settlement.rules.spot.market import read_market
from apps.settlement.rules.spot.unit_format import freeze_unit, read_unit
from apps.settlement.rules.spot.units import UnitMonth

_INCOME, _COST = "SD-SPOT 9.4", "SD-SPOT 9.9"


def freeze_units(month: date, units: Sequence[UnitMonth], *, earns: bool) -> Frozen:
    frozen = [freeze_unit(unit, f"unit{n}") for n, unit in enumerate(units, start=1)]
    hours = {name: series for _, columns in frozen for name, series in columns.items()}
    return Frozen(
        month, {"charge_is_income": earns, "units": [facts for facts, _ in frozen]}, hours
    )


@dataclass(frozen=True, eq=False)
class SpotMonth:
    units: tuple[UnitLines, ...]
    earns: bool
    customers: Customers | None = None

    @classmethod
    def read(cls, table: Table, own: Frozen, public: Frozen) -> "SpotMonth":
        market = read_market(public)
        units = tuple(
            UnitLines(read_unit(each, own, f"unit{n}"), market)
            for n, each in enumerate(table.tables("units"), start=1)
        )
        if not units:
            raise table.refusal("units", Phrase("This key is required."))
        customers = Customers.read(table.table("customers")) if "customers" in table else None
        return cls(units, table.take("charge_is_income", read_flag), customers)

    @cached_property
    def totals(self) -> Participant:
        return Participant([_total_of(each) for each in self.units], self.earns)

    @property
    def prepaid(self) -> Fen:
        return sum(each.prepaid for each in self.units)

    @property
    def _wholesale_price(self) -> Price:
        return average_price(self.totals.cost + self.prepaid, self.totals.energy)

    @property
    def results(self) -> dict[str, int]:
        totals, results = self.totals, self.totals.results
        if self.prepaid:
            results["prepaid"] = self.prepaid
        if self.customers:
            results["wholesale_price"] = self._wholesale_price
            margin = self.customers.payable - totals.cost
            return results | self.customers.results | {"charge": margin}
        return results | {"charge": totals.charge}

    def sections(self) -> tuple[Section, ...]:
        sections = [
            self.totals.section(n, explain_unit(each), _INCOME if each.unit.generates else _COST)
            for n, each in enumerate(self.units, start=1)
        ]
        if self.customers:
            return (*sections, self._margin(self.customers))
        return (*sections, *self.totals.summary(_INCOME))

    def _margin(self, customers: Customers) -> Section:
        cost = Heading("wholesale_cost", Phrase("Wholesale cost"), _COST).item(
            -self.totals.cost,
            Phrase("The total of the wholesale side."),
            per_mwh(Phrase("Wholesale average price"), self._wholesale_price),
        )
        lines = [*customers.lines(), cost]
        total = Heading("charge", Phrase("Margin"), "SD-NONSPOT 151").total(lines)
        return Section(Phrase("Both sides together"), (*lines, total))


def _total_of(lines: UnitLines) -> UnitTotal:
    unit = lines.unit
    pooled = sum(each.amount for each in unit.shares if each.category in POOLS)
    return UnitTotal(
        unit.code, unit.generates, unit.metered_total, unit.settled, lines.amounts, pooled
    )

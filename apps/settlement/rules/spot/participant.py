"""An organisation's wholesale statement: its units, and for a retail company its customers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

from apps.core.explanations import Figure, Line
from apps.core.phrases import Phrase
from apps.core.tables import Table, read_flag
from apps.core.units import MWH, YUAN_PER_MWH, Fen
from apps.settlement.rules.calculation import Section, average_price, money, total_of
from apps.settlement.rules.customers import Customers
from apps.settlement.rules.inputs import Frozen
from apps.settlement.rules.market import read_market
from apps.settlement.rules.spot.books import POOLS
from apps.settlement.rules.spot.explain import explain_unit
from apps.settlement.rules.spot.lines import UnitLines
from apps.settlement.rules.spot.unit_format import freeze_unit, read_unit
from apps.settlement.rules.spot.units import UnitMonth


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
    """The charge is a cost for a wholesale user, and income for everybody else."""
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

    @property
    def generates(self) -> bool:
        return any(each.unit.generates for each in self.units)

    @cached_property
    def cost(self) -> Fen:
        return sum(each.unit.sign * each.total for each in self.units)

    @property
    def prepaid(self) -> Fen:
        return sum(each.prepaid for each in self.units)

    @property
    def energy(self) -> int:
        """Storage counts what it discharged."""
        return sum(e.unit.settled for e in self.units if e.unit.generates == self.generates)

    @property
    def results(self) -> dict[str, int]:
        results = {"mwh": self.energy}
        for n, each in enumerate(self.units, start=1):
            own = {"metered_mwh": each.unit.metered_total, **each.amounts, "total": each.total}
            results |= {f"unit{n}.{key}": amount for key, amount in own.items()}
        shares = [share for each in self.units for share in each.unit.shares]
        results["from_pools"] = sum(each.amount for each in shares if each.category in POOLS)
        results["wholesale_cost"] = self.cost
        if self.prepaid:
            results["prepaid"] = self.prepaid
        if self.customers:
            results["wholesale_price"] = average_price(self.cost + self.prepaid, self.energy)
            return results | self.customers.results | {"charge": self.customers.payable - self.cost}
        return results | {"charge": -self.cost if self.earns else self.cost}

    def sections(self) -> tuple[Section, ...]:
        sections = [self._unit_section(each, n) for n, each in enumerate(self.units, start=1)]
        if self.customers:
            sections.append(self._margin(self.customers))
        elif len(sections) > 1 or self.earns != self.generates:
            sections.append(self._summary())
        return tuple(sections)

    def _unit_section(self, unit_lines: UnitLines, number: int) -> Section:
        unit, lines = unit_lines.unit, explain_unit(unit_lines)
        if unit.generates:
            lines.append(total_of("total", Phrase("Income"), lines, "SD-SPOT 9.4"))
        else:
            lines.append(total_of("total", Phrase("Wholesale cost"), lines, "SD-SPOT 9.9"))
        keyed = tuple(replace(line, key=f"unit{number}.{line.key}") for line in lines)
        return Section(self._title(unit), keyed)

    def _title(self, unit: UnitMonth) -> Phrase:
        if unit.generates:
            return Phrase("Generation: %(code)s", code=unit.code)
        return Phrase("Charging") if self.generates else Phrase("Wholesale side")

    def _summary(self) -> Section:
        lines = [
            Line(
                f"unit{n}",
                money(self._title(each.unit), -each.unit.sign * each.total),
                Phrase("This unit's total above. A cost counts as negative."),
                (Figure.of(Phrase("Settled energy"), each.unit.settled, MWH),),
                "SD-SPOT 9.4",
            )
            for n, each in enumerate(self.units, start=1)
        ]
        total = total_of("charge", Phrase("Net income"), lines, "SD-SPOT 9.4")
        return Section(Phrase("All units"), (*lines, total))

    def _margin(self, customers: Customers) -> Section:
        price = average_price(self.cost + self.prepaid, self.energy)
        cost = Line(
            "wholesale_cost",
            money(Phrase("Wholesale cost"), -self.cost),
            Phrase("The total of the wholesale side."),
            (Figure.of(Phrase("Wholesale average price"), price, YUAN_PER_MWH),),
            "SD-SPOT 9.9",
        )
        lines = [*customers.lines(), cost]
        total = total_of("charge", Phrase("Margin"), lines, "SD-NONSPOT 151")
        return Section(Phrase("Both sides together"), (*lines, total))

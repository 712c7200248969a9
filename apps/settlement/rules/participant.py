"""How an organisation's units add up, with or without a spot market."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from apps.core.phrases import Phrase
from apps.core.units import Fen, Kwh
from apps.settlement.rules.lines import (
    Heading,
    Section,
    StatementLine,
    mwh,
)


class UnitTotal(NamedTuple):
    """Its amounts are income for a generating unit, and cost for any other."""

    code: str
    generates: bool
    metered: Kwh
    settled: Kwh
    amounts: Mapping[str, Fen]
    from_pools: Fen

    @property
    def total(self) -> Fen:
        return sum(self.amounts.values())

    @property
    def cost(self) -> Fen:
        return -self.total if self.generates else self.total


@dataclass(frozen=True)
class Participant:
    units: Sequence[UnitTotal]
    earns: bool
    """The charge is a cost for a wholesale user, and income for everybody else."""

    @property
    def generates(self) -> bool:
        return any(each.generates for each in self.units)

    @property
    def energy(self) -> Kwh:
        """Storage counts what it discharged."""
        return sum(each.settled for each in self.units if each.generates == self.generates)

    @property
    def cost(self) -> Fen:
        return sum(each.cost for each in self.units)

    @property
    def charge(self) -> Fen:
        return -self.cost if self.earns else self.cost

    @property
    def results(self) -> dict[str, int]:
        """All but the charge, which a retail company's customers are part of."""
        results = {"mwh": self.energy}
        for n, each in enumerate(self.units, start=1):
            own = {"metered_mwh": each.metered, **each.amounts, "total": each.total}
            results |= {f"unit{n}.{key}": amount for key, amount in own.items()}
        from_pools = sum(each.from_pools for each in self.units)
        return results | {"from_pools": from_pools, "wholesale_cost": self.cost}

    def section(self, number: int, lines: Sequence[StatementLine], article: str) -> Section:
        """The lines of a unit, counted from 1, with their total."""
        unit = self.units[number - 1]
        label = Phrase("Income") if unit.generates else Phrase("Wholesale cost")
        shown = (*lines, Heading("total", label, article).total(lines))
        keyed = tuple(replace(line, key=f"unit{number}.{line.key}") for line in shown)
        return Section(self._title(unit), keyed)

    def net_lines(self, article: str) -> list[StatementLine]:
        return [
            Heading(f"unit{n}", self._title(each), article).item(
                -each.cost,
                Phrase("This unit's total above. A cost counts as negative."),
                mwh(Phrase("Settled energy"), each.settled),
            )
            for n, each in enumerate(self.units, start=1)
        ]

    def summary(self, article: str) -> list[Section]:
        """Nothing, where the only unit's total is the charge already."""
        if len(self.units) == 1 and self.earns == self.generates:
            return []
        lines = self.net_lines(article)
        total = Heading("charge", Phrase("Net income"), article).total(lines)
        return [Section(Phrase("All units"), (*lines, total))]

    def _title(self, unit: UnitTotal) -> Phrase:
        if unit.generates:
            return Phrase("Generation: %(code)s", code=unit.code)
        return Phrase("Charging") if self.generates else Phrase("Wholesale side")

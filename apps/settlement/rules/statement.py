"""A whole statement: its mechanism's month, then what is carried in, withheld or corrected."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from enum import StrEnum
from functools import cached_property
from typing import Any

from apps.core.articles import Citations
from apps.core.explanations import Figure, Role
from apps.core.months import month_text, read_month
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.tables import Table, list_of, one_of, read_text, read_whole
from apps.core.units import YUAN, Fen
from apps.settlement.rules.calculation import Calculation
from apps.settlement.rules.customers import RetailIncome
from apps.settlement.rules.inputs import Frozen, Inputs, Mechanism
from apps.settlement.rules.lines import (
    Code,
    Heading,
    Section,
    StatementLine,
)
from apps.settlement.rules.monthly.participant import VolumesMonth
from apps.settlement.rules.monthly.retail import DeclaredMonth
from apps.settlement.rules.spot.participant import SpotMonth
from apps.settlement.rules.spot.retail import RetailMonth

CORRECTIONS, OBJECTIONS = "SD-SPOT 9.1", "SD-NONSPOT 151"
CLOSING = ("carried", "carried_capacity", "withheld", "settled_before", "total")
"""The results that follow the month's own."""


@dataclass(frozen=True)
class NothingNew:
    """For a party that has left, but still has something carried from an earlier month."""

    @classmethod
    def read(cls, table: Table, own: Frozen, public: Frozen) -> "NothingNew":
        return cls()

    @property
    def results(self) -> dict[str, int]:
        return {"mwh": 0, "charge": 0}

    def sections(self) -> tuple[Section, ...]:
        return ()


MECHANISMS: dict[Mechanism, Callable[[Table, Frozen, Frozen], Calculation]] = {
    Mechanism.RETAIL_PACKAGE: RetailMonth.read,
    Mechanism.RETAIL_INCOME: RetailIncome.read,
    Mechanism.SPOT_MARKET: SpotMonth.read,
    Mechanism.DECLARED_PRICE: DeclaredMonth.read,
    Mechanism.MONTHLY_VOLUMES: VolumesMonth.read,
    Mechanism.CARRIED_ONLY: NothingNew.read,
}
VERSIONS = dict.fromkeys(Mechanism, 1) | {Mechanism.MONTHLY_VOLUMES: 2}
"""What new inputs name. Raise one when its figures change, and keep the old way for old inputs."""


class Cause(StrEnum):
    CORRECTION = "correction"
    RELEASE = "release"


@dataclass(frozen=True)
class Carried:
    cause: Cause
    month: date
    statement: str
    amount: Fen
    capacity: Fen = 0
    """Of a retail account, whose capacity compensation is collected besides its total."""

    @classmethod
    def read(cls, table: Table) -> "Carried":
        carried = cls(
            table.take("cause", one_of(Cause)),
            table.take("month", read_month),
            table.take("statement", read_text),
            table.take("amount", YUAN.parse),
            table.optional("capacity", YUAN.parse) or 0,
        )
        table.finish()
        return carried

    def to_json(self) -> dict[str, str]:
        return {
            "cause": self.cause.value,
            "month": month_text(self.month),
            "statement": self.statement,
            "amount": YUAN.text(self.amount),
        } | ({"capacity": YUAN.text(self.capacity)} if self.capacity else {})

    def capacity_line(self, key: str) -> StatementLine:
        label = Phrase(
            "Capacity compensation: correction of %(month)s", month=month_text(self.month)
        )
        formula = Phrase(
            "The capacity compensation on statement %(number)s, less that on the one it corrects.",
            number=self.statement,
        )
        heading = Heading(key, label, CORRECTIONS, Code.ADJUSTMENTS)
        return heading.working(self.capacity, YUAN, formula)

    def line(self, key: str) -> StatementLine:
        month, number = month_text(self.month), self.statement
        if self.cause is Cause.CORRECTION:
            label = Phrase("Correction of %(month)s", month=month)
            formula = Phrase("The difference shown on statement %(number)s.", number=number)
            return Heading(key, label, CORRECTIONS, Code.ADJUSTMENTS).item(self.amount, formula)
        label = Phrase("Margin released from %(month)s", month=month)
        formula = Phrase(
            "Withheld on statement %(number)s for an objection that is now answered.", number=number
        )
        return Heading(key, label, OBJECTIONS, Code.ADJUSTMENTS).item(self.amount, formula)


@dataclass(frozen=True)
class Explanation:
    """All of a statement's lines."""

    sections: tuple[Section, ...]
    collected_by_grid: tuple[StatementLine, ...] = ()
    """Besides the total."""

    def cited(self, citations: Citations) -> "Explanation":
        """With the articles of the month's own rulebook."""

        def each(lines: tuple[StatementLine, ...]) -> tuple[StatementLine, ...]:
            return tuple(replace(line, article=citations(line.article)) for line in lines)

        if not citations.tables:
            return self
        sections = tuple(replace(section, lines=each(section.lines)) for section in self.sections)
        return Explanation(sections, each(self.collected_by_grid))

    def to_json(self) -> dict[str, Any]:
        return {
            "sections": [section.to_json() for section in self.sections],
            "collected_by_grid": [line.to_json() for line in self.collected_by_grid],
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Explanation":
        return cls(
            tuple(map(Section.from_json, stored["sections"])),
            tuple(map(StatementLine.from_json, stored["collected_by_grid"])),
        )


@dataclass(frozen=True, eq=False)
class Reckoning:
    """`total` is what changes hands; on a correction, what goes to the next open month."""

    month: Calculation
    carried: tuple[Carried, ...] = ()
    withheld: tuple[Fen, ...] = ()
    """The margin on each account whose user objects."""
    corrects: tuple[str, Fen] | None = None
    """The earlier statement's number, and its charge."""
    estimated_hours: int = 0

    @cached_property
    def results(self) -> dict[str, int]:
        results = dict(self.month.results)
        if capacity := sum(each.capacity for each in self.carried):
            results["carried_capacity"] = capacity
        closing = {}
        if self.carried:
            closing["carried"] = sum(each.amount for each in self.carried)
        if self.withheld:
            closing["withheld"] = -sum(self.withheld)
        if self.corrects:
            closing["settled_before"] = -self.corrects[1]
        return results | closing | {"total": results["charge"] + sum(closing.values())}

    def explanation(self) -> Explanation:
        month = self.month
        besides = (
            [month.collected_by_grid()]
            if isinstance(month, RetailMonth) and month.capacity_rate
            else []
        )
        besides += [
            each.capacity_line(f"carried_capacity_{n}")
            for n, each in enumerate(self.carried, start=1)
            if each.capacity
        ]
        return Explanation(self.sections(), tuple(besides))

    def sections(self) -> tuple[Section, ...]:
        body, closing = self.month.sections(), self._closing_lines()
        if not closing:
            return body
        if body:
            closing.insert(0, replace(body[-1].lines[-1], key="month", role=Role.ITEM))
        if self.corrects:
            title, label = Phrase("Correction"), Phrase("Difference, for the next open month")
        else:
            title, label = Phrase("Other items"), Phrase("Total")
        total = Heading("total", label, CORRECTIONS).total(closing)
        return (*body, Section(title, (*closing, total)))

    def _closing_lines(self) -> list[StatementLine]:
        lines = [each.line(f"carried_{n}") for n, each in enumerate(self.carried, start=1)]
        if self.withheld:
            label = Phrase("Withheld during objections")
            lines.append(
                Heading("withheld", label, OBJECTIONS, Code.ADJUSTMENTS).item(
                    -sum(self.withheld),
                    Phrase(
                        "For each account whose user objects: its charge − its energy × your"
                        " wholesale average price, if positive. It is released once the"
                        " objection is answered."
                    ),
                    Figure.of(Phrase("Accounts"), len(self.withheld)),
                )
            )
        if self.corrects:
            number, charge = self.corrects
            formula = Phrase("The month's amount on statement %(number)s.", number=number)
            label = Phrase("Less: settled before")
            heading = Heading("settled_before", label, CORRECTIONS, Code.ADJUSTMENTS)
            lines.append(heading.item(-charge, formula))
        return lines


def reckon(inputs: Inputs) -> Reckoning:
    """Refuses inputs that have a gap or that the mechanism does not know."""
    if not 1 <= inputs.own.version <= VERSIONS[inputs.mechanism]:
        reason = Phrase(
            "The inputs are for version %(found)s of the calculation, and this program knows"
            " versions up to %(known)s.",
            found=inputs.own.version,
            known=VERSIONS[inputs.mechanism],
        )
        raise Refusal(reason, code="unknown_version")
    table = Table(inputs.own.facts)
    reckoning = Reckoning(
        MECHANISMS[inputs.mechanism](table, inputs.own, inputs.market),
        tuple(map(Carried.read, table.tables("carried"))) if "carried" in table else (),
        table.optional("withheld", list_of(YUAN.parse)) or (),
        _read_corrected(table.table("corrects")) if "corrects" in table else None,
        table.optional("estimated_hours", read_whole) or 0,
    )
    table.finish()
    return reckoning


def corrected_facts(number: str, charge: Fen) -> dict[str, Any]:
    return {"statement": number, "charge": YUAN.text(charge)}


def _read_corrected(table: Table) -> tuple[str, Fen]:
    corrected = table.take("statement", read_text), table.take("charge", YUAN.parse)
    table.finish()
    return corrected

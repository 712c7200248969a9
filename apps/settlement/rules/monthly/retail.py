"""A retail account's month at the price that its company declares (SD-NONSPOT 151, 159)."""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import Any

from apps.core.explanations import Line
from apps.core.phrases import Phrase
from apps.core.readers import not_negative
from apps.core.tables import Table, one_of, read_text
from apps.core.units import MWH, YUAN, YUAN_PER_MWH, Fen, Kwh, Price, to_fen
from apps.settlement.rules.fees import fee_amount, fee_line, read_fee
from apps.settlement.rules.inputs import Frozen
from apps.settlement.rules.lines import (
    Code,
    Heading,
    Section,
    StatementLine,
)
from apps.settlement.rules.monthly.components import COMPONENTS, Portion
from apps.settlement.rules.monthly.entries import meter_error
from apps.settlement.rules.monthly.units import Component, or_else, weighted_price
from apps.settlement.rules.sharing import NOT_ITS_PART, Category, Share, explain_shares


class Basis(StrEnum):
    """Where an account's price comes from (SD-NONSPOT 151)."""

    DEFAULT = "default"
    CONFIRMED = "confirmed"
    SILENCE = "silence"
    OBJECTED = "objected"


BASES = {
    Basis.DEFAULT: Phrase("None was declared, so the company's weighted contract price counts."),
    Basis.CONFIRMED: Phrase("Declared by the company, and confirmed by the user."),
    Basis.SILENCE: Phrase("Declared by the company, and confirmed by silence."),
    Basis.OBJECTED: Phrase("Declared by the company, and objected to by the user."),
}
ARTICLE = "SD-NONSPOT 151"
_BY_COMPONENT = Phrase(
    "None was declared, so each component costs the company's weighted contract price for it."
    " This is their mean."
)


@dataclass(frozen=True)
class DeclaredMonth:
    contract: str
    metered: Kwh
    """As the month was first settled."""
    price: Price
    """Where there are `portions`, that of provincial energy."""
    basis: Basis
    assessment: Fen = 0
    meter_error: Kwh = 0
    termination_fee: Line | None = None
    portions: tuple[Portion, ...] = ()
    """For a default price, the energy by component."""
    ancillary: tuple[Share, ...] = ()
    """Part of the bill, and none of the retail company's (SD-NONSPOT 155, 156(4))."""

    @classmethod
    def read(cls, table: Table, own: Frozen, public: Frozen) -> "DeclaredMonth":
        month = cls(
            table.take("contract", read_text),
            table.take("metered_mwh", not_negative(MWH)),
            table.take("price", YUAN_PER_MWH.parse),
            table.take("basis", one_of(Basis)),
            table.optional("assessment", not_negative(YUAN)) or 0,
            table.optional("meter_error_mwh", MWH.parse) or 0,
            table.optional("termination_fee", read_fee),
            tuple(map(_read_portion, table.tables("components"))) if "components" in table else (),
            tuple(map(Share.read, table.tables("ancillary"))) if "ancillary" in table else (),
        )
        if month.portions and sum(each.energy for each in month.portions) != month.metered:
            raise table.refusal("components", Phrase("These do not add up to the month's energy."))
        if any(each.key and each.weight != month.metered for each in month.ancillary):
            raise table.refusal("ancillary", NOT_ITS_PART)
        return month

    def to_json(self) -> dict[str, Any]:
        facts: dict[str, Any] = {
            "contract": self.contract,
            "metered_mwh": MWH.text(self.metered),
            "price": YUAN_PER_MWH.text(self.price),
            "basis": self.basis.value,
        }
        if self.assessment:
            facts["assessment"] = YUAN.text(self.assessment)
        if self.meter_error:
            facts["meter_error_mwh"] = MWH.text(self.meter_error)
        if self.termination_fee:
            facts["termination_fee"] = self.termination_fee.to_json()
        if self.portions:
            facts["components"] = [_portion_json(each) for each in self.portions]
        if self.ancillary:
            facts["ancillary"] = [each.to_json() for each in self.ancillary]
        return facts

    @cached_property
    def _mean_price(self) -> Price:
        return or_else(weighted_price((e.energy, e.price) for e in self.portions), self.price)

    @property
    def results(self) -> dict[str, int]:
        priced = [each[1:] for each in self.portions] or [(self.metered, self.price)]
        amounts = {"energy_charge": sum(to_fen(energy * price) for energy, price in priced)}
        if self.meter_error:
            amounts["meter_error"] = to_fen(self.meter_error * self.price)
        if self.assessment:
            amounts["assessment"] = self.assessment
        amounts["payable"] = charge = sum(amounts.values())
        if self.ancillary:
            amounts["ancillary"] = -sum(each.amount for each in self.ancillary)
            charge += amounts["ancillary"]
        if self.termination_fee:
            amounts["termination_fee"] = fee_amount(self.termination_fee)
            charge += amounts["termination_fee"]
        energy = {"mwh": self.metered + self.meter_error, "metered_mwh": self.metered}
        return {**energy, "retail_price": self._mean_price, **amounts, "charge": charge}

    def sections(self) -> tuple[Section, ...]:
        price = Heading("retail_price", Phrase("Retail price"), ARTICLE)
        basis = _BY_COMPONENT if self.portions else BASES[self.basis]
        lines = [price.working(self._mean_price, YUAN_PER_MWH, basis), *self._energy_lines()]
        if error := self.meter_error:
            formula = Phrase("(Corrected energy − energy first settled) × the retail price.")
            if self.portions:
                formula = Phrase(
                    "(Corrected energy − energy first settled) × the provincial contract price."
                )
            lines.append(meter_error(error, self.price, formula).line)
        if self.assessment:
            heading = Heading(
                "assessment", Phrase("User assessment"), "SD-NONSPOT 159", Code.DEVIATION
            )
            formula = Phrase("The amount that the retail company declared with the price.")
            lines.append(heading.item(self.assessment, formula))
        if self.ancillary:
            lines.append(explain_shares(Category.ANCILLARY, self.ancillary, 1, "SD-NONSPOT 155"))
        if self.termination_fee:
            lines.append(fee_line(self.termination_fee))
        lines.append(Heading("charge", Phrase("Charge for the month"), ARTICLE).total(lines))
        return (Section(Phrase("This month's bill"), tuple(lines)),)

    def _energy_lines(self) -> list[StatementLine]:
        if not self.portions:
            heading = Heading("energy_charge", Phrase("Energy charge"), ARTICLE, Code.RETAIL)
            formula = Phrase("Energy × price, rounded to the fen.")
            return [heading.priced(self.metered, self.price, formula)]
        formula = Phrase(
            "Energy × price. Your use is split between the components as that of all the company's"
            " customers is."
        )
        return [
            Heading(component.value, COMPONENTS[component], ARTICLE, Code.RETAIL).priced(
                energy, price, formula
            )
            for component, energy, price in self.portions
            if energy
        ]


def _portion_json(portion: Portion) -> dict[str, str]:
    return {
        "component": portion.component.value,
        "mwh": MWH.text(portion.energy),
        "price": YUAN_PER_MWH.text(portion.price),
    }


def _read_portion(table: Table) -> Portion:
    portion = Portion(
        table.take("component", one_of(Component)),
        table.take("mwh", not_negative(MWH)),
        table.take("price", YUAN_PER_MWH.parse),
    )
    table.finish()
    return portion

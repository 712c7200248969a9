"""A retail account's month at the price that its company declares (SD-NONSPOT 151, 159)."""

from dataclasses import dataclass
from enum import StrEnum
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
)
from apps.settlement.rules.monthly.entries import meter_error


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


@dataclass(frozen=True)
class DeclaredMonth:
    contract: str
    metered: Kwh
    """As the month was first settled."""
    price: Price
    basis: Basis
    assessment: Fen = 0
    meter_error: Kwh = 0
    termination_fee: Line | None = None

    @classmethod
    def read(cls, table: Table, own: Frozen, public: Frozen) -> "DeclaredMonth":
        return cls(
            table.take("contract", read_text),
            table.take("metered_mwh", not_negative(MWH)),
            table.take("price", YUAN_PER_MWH.parse),
            table.take("basis", one_of(Basis)),
            table.optional("assessment", not_negative(YUAN)) or 0,
            table.optional("meter_error_mwh", MWH.parse) or 0,
            table.optional("termination_fee", read_fee),
        )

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
        return facts

    @property
    def results(self) -> dict[str, int]:
        amounts = {"energy_charge": to_fen(self.metered * self.price)}
        if self.meter_error:
            amounts["meter_error"] = to_fen(self.meter_error * self.price)
        if self.assessment:
            amounts["assessment"] = self.assessment
        amounts["payable"] = charge = sum(amounts.values())
        if self.termination_fee:
            amounts["termination_fee"] = fee_amount(self.termination_fee)
            charge += amounts["termination_fee"]
        energy = {"mwh": self.metered + self.meter_error, "metered_mwh": self.metered}
        return {**energy, "retail_price": self.price, **amounts, "charge": charge}

    def sections(self) -> tuple[Section, ...]:
        price = Heading("retail_price", Phrase("Retail price"), ARTICLE)
        energy = Heading("energy_charge", Phrase("Energy charge"), ARTICLE, Code.RETAIL)
        formula = Phrase("Energy × price, rounded to the fen.")
        lines = [
            price.working(self.price, YUAN_PER_MWH, BASES[self.basis]),
            energy.priced(self.metered, self.price, formula),
        ]
        if error := self.meter_error:
            formula = Phrase("(Corrected energy − energy first settled) × the retail price.")
            lines.append(meter_error(error, self.price, formula).line)
        if self.assessment:
            heading = Heading(
                "assessment", Phrase("User assessment"), "SD-NONSPOT 159", Code.DEVIATION
            )
            formula = Phrase("The amount that the retail company declared with the price.")
            lines.append(heading.item(self.assessment, formula))
        if self.termination_fee:
            lines.append(fee_line(self.termination_fee))
        lines.append(Heading("charge", Phrase("Charge for the month"), ARTICLE).total(lines))
        return (Section(Phrase("This month's bill"), tuple(lines)),)

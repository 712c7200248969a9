"""The retail side of a retail company's statement: totals only, so that no customer shows."""

from dataclasses import dataclass
from typing import Any

from apps.core.explanations import Figure
from apps.core.phrases import Phrase
from apps.core.tables import Table, read_whole
from apps.core.units import MWH, YUAN, Fen, Kwh, Price, to_fen
from apps.settlement.rules.inputs import Frozen
from apps.settlement.rules.lines import (
    Code,
    Heading,
    Section,
    StatementLine,
    mwh,
)


@dataclass(frozen=True)
class Customers:
    accounts: int = 0
    energy: Kwh = 0
    billed: Fen = 0
    """Before the cap."""
    cap_relief: Fen = 0

    @classmethod
    def read(cls, table: Table) -> "Customers":
        customers = cls(
            table.take("accounts", read_whole),
            table.take("mwh", MWH.parse),
            table.take("billed", YUAN.parse),
            table.take("cap_relief", YUAN.parse),
        )
        table.finish()
        return customers

    def to_json(self) -> dict[str, Any]:
        return {
            "accounts": self.accounts,
            "mwh": MWH.text(self.energy),
            "billed": YUAN.text(self.billed),
            "cap_relief": YUAN.text(self.cap_relief),
        }

    @property
    def payable(self) -> Fen:
        return self.billed - self.cap_relief

    @property
    def results(self) -> dict[str, int]:
        return {"customers_billed": self.billed, "cap_relief": self.cap_relief}

    def lines(self) -> list[StatementLine]:
        billed = Heading(
            "customers_billed",
            Phrase("Customers' bills before the cap"),
            "SD-RETAIL 19",
            Code.RETAIL,
        )
        relief = Heading(
            "cap_relief", Phrase("Cap relief borne"), "SD-RETAIL 20", Code.CAP_DIFFERENCE
        )
        return [
            billed.item(
                self.billed,
                Phrase("The sum of your customers' charges for the month, before cap relief."),
                Figure.of(Phrase("Accounts"), self.accounts),
                mwh(Phrase("Settled energy"), self.energy),
                volume=self.energy,
            ),
            relief.item(
                -self.cap_relief,
                Phrase("What the cap took off those bills. The retail company bears it."),
            ),
        ]


@dataclass(frozen=True)
class RetailIncome:
    """A retail company's month when only the retail side is settled. It has no margin."""

    customers: Customers

    @classmethod
    def read(cls, table: Table, own: Frozen, public: Frozen) -> "RetailIncome":
        return cls(Customers.read(table.table("customers")))

    @property
    def results(self) -> dict[str, int]:
        customers = self.customers
        return {"mwh": customers.energy, **customers.results, "charge": customers.payable}

    def sections(self) -> tuple[Section, ...]:
        lines = self.customers.lines()
        lines.append(Heading("charge", Phrase("Retail income"), "SD-RETAIL 20").total(lines))
        return (Section(Phrase("Retail side"), tuple(lines)),)


def margin_on(charge: Fen, energy: Kwh, wholesale_price: Price) -> Fen:
    """An account's charge, less its energy at the company's wholesale average price."""
    return charge - to_fen(energy * wholesale_price)

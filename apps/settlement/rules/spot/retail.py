"""A retail account's statement: its bill, and what stands outside the cap."""

import json
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

from apps.core.explanations import Line, Role
from apps.core.phrases import Phrase
from apps.core.readers import not_negative
from apps.core.tables import Table, read_text
from apps.core.units import MWH, YUAN_PER_MWH, Fen, Kwh, Price, to_fen
from apps.retail.rules import pass_through
from apps.retail.rules.bill import COLUMNS, Bill, green_energy, make_bill
from apps.retail.rules.conditions import ProfitShare
from apps.retail.rules.explain import explain_bill
from apps.retail.rules.load import Load
from apps.retail.rules.pricing import mean_price
from apps.retail.rules.terms import ContractTerms, Declaration, PackageTerms
from apps.settlement.rules.fees import fee_amount, fee_line, read_fee
from apps.settlement.rules.inputs import Frozen
from apps.settlement.rules.lines import (
    Code,
    Heading,
    Section,
    StatementLine,
    adopted,
    mwh,
    per_mwh,
)
from apps.settlement.rules.spot.market import read_market

USE = "use_kwh"


@dataclass(frozen=True, eq=False)
class RetailMonth:
    contract: str
    terms: ContractTerms
    load: Load
    capacity_rate: Price
    termination_fee: Line | None = None
    sharing: tuple[ProfitShare, Price] | None = None
    """In pass-through mode: the terms, and the company's wholesale average price."""

    @classmethod
    def read(cls, table: Table, own: Frozen, public: Frozen) -> "RetailMonth":
        market = read_market(public)
        terms = ContractTerms(
            _package(json.dumps(table.table("package").rest(), default=str)),
            Declaration.read(table.table("declaration")),
        )
        reading = table.optional("monthly_mwh", not_negative(MWH))
        return cls(
            table.take("contract", read_text),
            terms,
            Load.of(market.retail, own.hours.get(USE), reading),
            market.capacity_rate,
            table.optional("termination_fee", read_fee),
            _read_sharing(table.table("profit_share")) if "profit_share" in table else None,
        )

    @cached_property
    def bill(self) -> Bill:
        return make_bill(self.terms.package, self.terms.declaration, self.load)

    @property
    def results(self) -> dict[str, int]:
        outside = {}
        if self.termination_fee:
            outside["termination_fee"] = fee_amount(self.termination_fee)
        if self.sharing:
            terms, price = self.sharing
            outside["profit_share"] = -pass_through.credit(terms, self.bill, price)
        return {
            "metered_mwh": self.load.metered,
            **dict(zip(COLUMNS, self.bill, strict=True)),
            **outside,
            "capacity": capacity_charge(self.capacity_rate, self.load.settled),
            "charge": self.bill.payable + sum(outside.values()),
        }

    def sections(self) -> tuple[Section, ...]:
        *billed, payable = explain_bill(self.terms.package, self.terms.declaration, self.load)
        figures = self._figures()
        lines = [adopted(line, *figures[line.key]) for line in billed]
        if self.termination_fee:
            lines.append(fee_line(self.termination_fee))
        if self.sharing:
            terms, price = self.sharing
            credit = pass_through.explain_credit(terms, self.bill, price)
            lines.append(
                adopted(credit, Code.RETAIL, -pass_through.credit(terms, self.bill, price))
            )
        lines.append(
            Heading("charge", Phrase("Charge for the month"), payable.article).total(lines)
        )
        return (Section(Phrase("This month's bill"), tuple(lines)),)

    def _figures(self) -> dict[str, tuple[Any, ...]]:
        """The code, amount, volume and price of each of a bill's lines."""
        bill, load = self.bill, self.load
        price = mean_price(self.terms.package.pricing, load)
        green = green_energy(self.terms.declaration, load)
        return {
            "energy_charge": (Code.RETAIL, bill.energy_charge, load.metered, price),
            "adjustment": (Code.RETAIL, bill.adjustment, load.settled - load.metered, price),
            "deviation_charge": (Code.DEVIATION, bill.deviation_charge),
            "package_charge": ("", bill.package_charge),
            "cap_price": ("", None, None, bill.cap_price),
            "cap_charge": ("", bill.cap_charge, load.settled, bill.cap_price),
            "cap_relief": (Code.CAP_DIFFERENCE, -bill.cap_relief),
            "cap_saving": ("", bill.cap_saving),
            "green_charge": (Code.CERTIFICATES, bill.green_charge, green),
        }

    def collected_by_grid(self) -> StatementLine:
        return explain_capacity(self.capacity_rate, self.load.settled, Role.WORKING)


def capacity_charge(rate: Price, settled: Kwh) -> Fen:
    return to_fen(rate * settled)


def explain_capacity(rate: Price, settled: Kwh, role: Role = Role.ITEM) -> StatementLine:
    label = Phrase("Capacity compensation")
    line = Heading("capacity", label, "SD-SPOT 9.9", Code.OPERATING_FEES).item(
        capacity_charge(rate, settled),
        Phrase("Capacity rate × settled energy, rounded to the fen."),
        per_mwh(Phrase("Capacity rate"), rate),
        mwh(Phrase("Settled energy"), settled),
        volume=settled,
        price=rate,
    )
    return replace(line, role=role)


def sharing_facts(terms: ProfitShare, wholesale_price: Price) -> dict[str, str]:
    return terms.to_json() | {"wholesale_price": YUAN_PER_MWH.text(wholesale_price)}


def _read_sharing(table: Table) -> tuple[ProfitShare, Price]:
    price = table.take("wholesale_price", YUAN_PER_MWH.parse)
    return ProfitShare.read(table), price


@lru_cache(maxsize=8192)
def _package(text: str) -> PackageTerms:
    """Thousands of accounts share a package, and reading one costs more than a bill."""
    return PackageTerms.read(Table(json.loads(text), "package"))

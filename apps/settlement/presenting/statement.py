"""A statement as people read it: the same for the page, the admin, the PDF and the Excel file."""

from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from apps.core.articles import Citations, citations
from apps.core.explanations import Breakdown
from apps.core.models import Kind
from apps.core.phrases import Phrase
from apps.core.units import KWH, MWH, YUAN, YUAN_PER_KWH, YUAN_PER_MWH
from apps.doors.templatetags import quantities
from apps.retail.rules.bill import COLUMNS, Bill
from apps.settlement import queries
from apps.settlement.models import Statement, StoredLines
from apps.settlement.presenting.charts import charts_of
from apps.settlement.rules.bundle import fingerprint
from apps.settlement.rules.calculation import average_price
from apps.settlement.rules.inputs import Inputs, Source
from apps.settlement.rules.lines import (
    Section,
    StatementLine,
)
from apps.settlement.rules.monthly.participant import VolumesMonth
from apps.settlement.rules.monthly.retail import DeclaredMonth
from apps.settlement.rules.spot.market import Market, read_market
from apps.settlement.rules.spot.retail import RetailMonth
from apps.settlement.rules.statement import Explanation, Reckoning, reckon

Headline = tuple[str, str, Phrase]
"""A label, a value and its unit."""
_RETAIL_COLUMNS = {
    Phrase("Use (MWh)"): (Phrase("Use (kWh)"), 3),
    Phrase("Baseline (MWh)"): (Phrase("Baseline (kWh)"), 3),
    Phrase("Beyond tolerance (MWh)"): (Phrase("Beyond tolerance (kWh)"), 3),
    Phrase("Charged at (yuan/MWh)"): (Phrase("Charged at (yuan/kWh)"), -3),
    Phrase("Mean price (yuan/MWh)"): (Phrase("Mean price (yuan/kWh)"), -3),
}


def title_of(statement: Statement) -> Phrase:
    if statement.previous_id:
        return Phrase("Correction statement")
    return Phrase("Retail statement") if statement.is_retail else Phrase("Settlement statement")


def total_label(statement: Statement) -> str:
    if statement.previous_id:
        return _("Difference")
    if (statement.total or 0) < 0:
        return (
            _("Receivable (below 0: you pay)")
            if statement.is_income
            else _("Payable (below 0: you receive)")
        )
    return _("Receivable") if statement.is_income else _("Payable")


@dataclass(frozen=True)
class Presentation:
    """Of a statement that has been worked out. Its figures and lines are those that are stored."""

    statement: Statement

    @cached_property
    def inputs(self) -> Inputs:
        return queries.inputs_of(self.statement)

    @cached_property
    def reckoning(self) -> Reckoning:
        return reckon(self.inputs)

    @property
    def market(self) -> Market:
        return read_market(self.inputs.market)

    @property
    def fingerprint(self) -> str:
        return fingerprint(self.inputs)

    @property
    def retail(self) -> RetailMonth | None:
        month = self.reckoning.month
        return month if isinstance(month, RetailMonth) else None

    @property
    def contract(self) -> str:
        month = self.reckoning.month
        return month.contract if isinstance(month, RetailMonth | DeclaredMonth) else ""

    @cached_property
    def explanation(self) -> Explanation:
        """Worked out here only for a draft, which has none stored yet."""
        stored = StoredLines.objects.filter(statement=self.statement).first()
        return stored.explanation if stored else self.reckoning.explanation().cited(self.citations)

    @cached_property
    def citations(self) -> Citations:
        return citations(self.statement.month)

    @cached_property
    def sections(self) -> tuple[Section, ...]:
        sections = self.explanation.sections
        if not self.statement.is_retail:
            return sections
        return tuple(replace(e, lines=tuple(map(_in_retail_units, e.lines))) for e in sections)

    @property
    def collected_by_grid(self) -> list[StatementLine]:
        return list(self.explanation.collected_by_grid)

    @property
    def estimated_hours(self) -> int:
        return self.reckoning.estimated_hours + self.inputs.market.facts.get("estimated_hours", 0)

    @cached_property
    def correction(self) -> dict[str, Any] | None:
        if not self.reckoning.corrects:
            return None
        reason, carried_to = queries.correction_details(self.statement)
        return {"number": self.reckoning.corrects[0], "reason": reason, "carried_to": carried_to}

    @property
    def headlines(self) -> list[Headline]:
        statement, results = self.statement, self.statement.results
        found = [(total_label(statement), quantities.yuan(statement.total), YUAN.unit)]
        if self.retail:
            price = self._paid_price if results["mwh"] else None
            return [
                *found,
                (_("Settled energy"), quantities.kwh(results["mwh"]), KWH.unit),
                (_("Your average price"), quantities.per_kwh(price), YUAN_PER_KWH.unit),
                (_("Cap price"), quantities.per_kwh(results["cap_price"]), YUAN_PER_KWH.unit),
            ]
        if "retail_price" in results:
            return [
                *found,
                (_("Settled energy"), quantities.kwh(results["mwh"]), KWH.unit),
                (_("Retail price"), quantities.per_kwh(results["retail_price"]), YUAN_PER_KWH.unit),
            ]
        if results["mwh"]:
            found.append((_("Settled energy"), quantities.mwh(results["mwh"]), MWH.unit))
        prices = {}
        if statement.kind == Kind.RETAILER and "customers_billed" in results:
            billed = results["customers_billed"] - results.get("cap_relief", 0)
            prices[_("Retail average price")] = average_price(billed, results["mwh"])
            if "wholesale_price" in results:
                by_contract = isinstance(self.reckoning.month, VolumesMonth)
                name = _("Weighted contract price") if by_contract else _("Wholesale average price")
                prices[name] = results["wholesale_price"]
        elif statement.kind in (Kind.GENERATOR, Kind.WHOLESALE_USER):
            prices[_("Average price")] = average_price(results["charge"], results["mwh"])
        if results["mwh"]:
            found += [
                (name, quantities.per_mwh(p), YUAN_PER_MWH.unit) for name, p in prices.items()
            ]
        return found

    @property
    def _paid_price(self) -> int:
        """Comparable with the cap price, so without what stands outside the cap."""
        results = self.statement.results
        return average_price(results["payable"] - results["green_charge"], results["mwh"])

    @property
    def cap(self) -> dict[str, Any] | None:
        """What the cap did. There is none in pass-through mode."""
        if not self.retail or self.retail.sharing:
            return None
        bill = Bill(*(self.statement.results[name] for name in COLUMNS))
        charges = (
            (_("Under your package"), bill.package_charge),
            (_("At the cap price"), bill.cap_charge),
        )
        longest = max(1, *(charge for _label, charge in charges))
        is_chosen = self.retail.terms.declaration.cap
        applies = 1 if is_chosen and bill.cap_relief else 0
        return {
            "is_chosen": is_chosen,
            "saving": bill.cap_saving,
            "bars": [
                {"label": label, "charge": charge, "width": max(0, charge) * 100 // longest}
                | {"applies": index == applies}
                for index, (label, charge) in enumerate(charges)
            ],
        }

    @property
    def sources(self) -> list[tuple[str, str]]:
        if not self.retail:
            return []
        books = _("Worked out from the centre's books")
        reference = {Source.BOOKS: books, Source.IMPORTED: _("The published series, as imported")}
        adders = {Source.BOOKS: books, Source.IMPORTED: _("As entered by the centre")}
        return [
            (_("Reference price"), reference[self.market.reference_source]),
            (_("Cap adders"), adders[self.market.adders_source]),
        ]

    @cached_property
    def charts(self) -> list[SafeString]:
        return charts_of(self.reckoning.month, self.statement.month)


def statement_context(statement: Statement) -> dict[str, Any]:
    return {
        "statement": statement,
        "shown": None if statement.total is None else Presentation(statement),
        "objection": getattr(statement, "objection", None),
        "correction": statement.corrections.filter(status=Statement.Status.FINAL).first(),
    }


def _in_retail_units(line: StatementLine) -> StatementLine:
    """A breakdown's columns in kWh and 元/kWh, as the rest of a retail statement is."""
    if line.breakdown is None:
        return line
    plan = [_RETAIL_COLUMNS.get(heading, (heading, 0)) for heading in line.breakdown.headings]
    rows = tuple(
        tuple(
            f"{Decimal(str(cell)).scaleb(shift):,f}" if shift and cell else cell
            for cell, (_heading, shift) in zip(row, plan, strict=True)
        )
        for row in line.breakdown.rows
    )
    return replace(line, breakdown=Breakdown(tuple(heading for heading, _shift in plan), rows))

"""A statement as people read it: the same for the page, the admin, the PDF and the Excel file."""

from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from apps.core.explanations import Breakdown, Line
from apps.core.models import Kind
from apps.core.months import HOURS_PER_DAY, days_in
from apps.core.phrases import Phrase
from apps.core.units import KWH, MWH, YUAN, YUAN_PER_KWH, YUAN_PER_MWH, divide
from apps.doors.charts import HOURS, bar_chart, line_chart
from apps.doors.templatetags import quantities
from apps.settlement import queries
from apps.settlement.models import Statement
from apps.settlement.rules.bundle import fingerprint
from apps.settlement.rules.calculation import Section, average_price
from apps.settlement.rules.inputs import Inputs, Source
from apps.settlement.rules.market import Market, read_market
from apps.settlement.rules.monthly.participant import VolumesMonth
from apps.settlement.rules.monthly.retail import DeclaredMonth
from apps.settlement.rules.retail import RetailMonth
from apps.settlement.rules.spot.participant import SpotMonth
from apps.settlement.rules.spot.units import Origin, by_day
from apps.settlement.rules.statement import Reckoning, reckon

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
    """Of a statement that has been worked out. Its lines are made from the frozen inputs."""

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
    def sections(self) -> tuple[Section, ...]:
        sections = self.reckoning.sections()
        if not self.statement.is_retail:
            return sections
        return tuple(replace(e, lines=tuple(map(_in_retail_units, e.lines))) for e in sections)

    @property
    def collected_by_grid(self) -> list[Line]:
        return [self.retail.collected_by_grid()] if self.retail else []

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
        bill = self.retail.bill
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
        month = self.reckoning.month
        days = [str(day) for day in range(1, days_in(self.statement.month) + 1)]
        if isinstance(month, RetailMonth):
            return _retail_charts(month, days)
        if isinstance(month, VolumesMonth):
            return [_volumes_chart(month)]
        return _spot_charts(month, days) if isinstance(month, SpotMonth) else []


def statement_context(statement: Statement) -> dict[str, Any]:
    return {
        "statement": statement,
        "shown": None if statement.total is None else Presentation(statement),
        "objection": getattr(statement, "objection", None),
        "correction": statement.corrections.filter(status=Statement.Status.FINAL).first(),
    }


def _retail_charts(month: RetailMonth, days: list[str]) -> list[SafeString]:
    load, market = month.load, month.load.market
    prices = {
        _("Your package"): month.terms.package.pricing.hourly_prices(market),
        _("Reference price with adders"): market.reference_prices + market.adders.total,
    }
    means = {
        name: [
            divide(total, len(days)) for total in hourly.reshape(-1, HOURS_PER_DAY).sum(0).tolist()
        ]
        for name, hourly in prices.items()
    }
    return [
        line_chart(_("Mean price by hour of the day"), HOURS, means, YUAN_PER_KWH),
        bar_chart(_("Use by hour of the day"), HOURS, {_("Use"): load.by_hour.tolist()}, KWH),
        bar_chart(_("Use by day"), days, {_("Use"): by_day(load.hourly)}, KWH),
    ]


def _spot_charts(month: SpotMonth, days: list[str]) -> list[SafeString]:
    units = [each.unit for each in month.units if each.unit.generates == month.totals.generates]
    traded = (Origin.PROVINCIAL, Origin.INTERPROVINCIAL)
    volumes = {
        _("Metered"): np.sum([unit.metered for unit in units], axis=0),
        _("Day-ahead"): np.sum([unit.day_ahead for unit in units], axis=0),
        _("Energy under contract"): np.sum(
            [unit.volume(*traded) + unit.settled_base for unit in units], axis=0
        ),
    }
    market = month.units[0].market
    prices = {_("Real-time price"): market.real_time, _("Day-ahead price"): market.day_ahead}
    by_hour = {n: e.reshape(-1, HOURS_PER_DAY).sum(axis=0).tolist() for n, e in volumes.items()}
    means = {n: [divide(total, HOURS_PER_DAY) for total in by_day(e)] for n, e in prices.items()}
    return [
        line_chart(_("Energy by day"), days, {n: by_day(e) for n, e in volumes.items()}, MWH),
        line_chart(_("Energy by hour of the day"), HOURS, by_hour, MWH),
        line_chart(_("Mean price by day"), days, means, YUAN_PER_MWH),
    ]


def _volumes_chart(month: VolumesMonth) -> SafeString:
    units = [each.unit for each in month.units]
    names = [unit.code if unit.generates else _("Use") for unit in units]
    volumes = {
        _("Energy under contract"): [sum(each.volume for each in unit.holdings) for unit in units],
        _("Metered"): [unit.settled for unit in units],
    }
    return bar_chart(_("Contracts and metered energy"), names, volumes, MWH)


def _in_retail_units(line: Line) -> Line:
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

"""A wholesale user's or retail company's month (SD-NONSPOT 149-152, 156)."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from apps.core.explanations import Figure
from apps.core.phrases import Phrase
from apps.core.units import YUAN_PER_MWH, Exact, Price, rounded, to_fen
from apps.settlement.rules.lines import (
    Code,
    Heading,
    StatementLine,
    money,
    mwh,
    per_mwh,
)
from apps.settlement.rules.monthly import ladder
from apps.settlement.rules.monthly.components import COMPONENTS, Part, Portion, Sale, net_components
from apps.settlement.rules.monthly.entries import Entry, Pot, by_contract, holding_rows, meter_error
from apps.settlement.rules.monthly.terms import BuyerClearing, Terms
from apps.settlement.rules.monthly.units import (
    Component,
    Holding,
    UnitMonth,
    mean_price,
    or_else,
    weighted_price,
)

DEVIATION = "SD-NONSPOT 156"
_WEIGHTED, _PROVINCIAL = Phrase("Weighted contract price"), Phrase("Provincial contract price")


@dataclass(frozen=True)
class BuyerMonth:
    unit: UnitMonth
    terms: Terms

    @property
    def _by_component(self) -> bool:
        return self.terms.buyer_clearing is BuyerClearing.COMPONENTS

    @cached_property
    def _netted(self) -> tuple[dict[Component, Part], list[Sale]]:
        return net_components(self.unit.market_holdings, self.terms.no_contract_price)

    @property
    def _bought(self) -> list[Holding]:
        return [each for each in self.unit.market_holdings if each.volume > 0]

    @property
    def _provincial(self) -> list[Holding]:
        if self._by_component:
            return self._netted[0][Component.PROVINCIAL].holdings
        return [each for each in self._bought if each.component is not Component.INTERPROVINCIAL]

    @cached_property
    def provincial_price(self) -> Price:
        """What use beyond the contracts, and a meter error, are settled at."""
        return or_else(mean_price(self._provincial), self.terms.no_contract_price)

    @cached_property
    def weighted_price(self) -> Price:
        """Over all its contracts. It depends on no reading."""
        if not self._by_component:
            return or_else(mean_price(self._bought), self.provincial_price)
        parts = ((part.volume, part.price or 0) for part in self._netted[0].values())
        return or_else(weighted_price(parts), self.provincial_price)

    def workings(self) -> list[StatementLine]:
        return [self._provincial_working(), self._weighted_working()]

    def contract_prices(self) -> list[StatementLine]:
        """Shown before retail prices are due (SD-NONSPOT 151). No market price counts."""
        parts = self._netted[0] if self._by_component else {}
        formula = Phrase("The mean price of these contracts, weighted by volume.")
        lines = [
            Heading(component.value, COMPONENTS[component], "SD-NONSPOT 151").working(
                part.price or 0, YUAN_PER_MWH, formula, rows=holding_rows(part.holdings)
            )
            for component, part in parts.items()
            if part.volume
        ]
        return [*lines, self._weighted_working()] if self.unit.contracted else []

    def _weighted_working(self) -> StatementLine:
        formula = Phrase(
            "The mean price of all the contracts, weighted by volume. With none, the provincial"
            " contract price."
        )
        volume = mwh(Phrase("Contract volume"), self.unit.contracted)
        weighted = Heading("weighted_price", _WEIGHTED, "SD-NONSPOT 151")
        held = self.unit.market_holdings if self._by_component else self._bought
        return weighted.working(
            self.weighted_price, YUAN_PER_MWH, formula, volume, rows=holding_rows(held)
        )

    def _provincial_working(self) -> StatementLine:
        heading, terms = Heading("provincial_price", _PROVINCIAL, DEVIATION), self.terms
        if self._provincial:
            formula = Phrase("The mean price of these contracts, weighted by volume.")
            rows = holding_rows(self._provincial)
            return heading.working(self.provincial_price, YUAN_PER_MWH, formula, rows=rows)
        formula = Phrase(
            "With no provincial contract: the multiple × the month's auction price; if no auction"
            " ran, the bilateral average; if there is neither, the coal benchmark."
        )
        return heading.working(
            self.provincial_price,
            YUAN_PER_MWH,
            formula,
            Figure.of(Phrase("Multiple"), terms.no_contract_multiple),
            per_mwh(Phrase("Price"), terms.market_price),
        )

    @cached_property
    def entries(self) -> list[Entry]:
        energy = self._components() if self._by_component else self._in_order()
        return [*energy, *self._assessment(), *self._meter_error()]

    @property
    def has_several_prices(self) -> bool:
        """Whether what a kWh costs it depends on how much its customers use in all."""
        others = (part for key, part in self._netted[0].items() if key is not Component.PROVINCIAL)
        return self._by_component and any(part.volume for part in others)

    @cached_property
    def portions(self) -> list[Portion]:
        """How the use fills the components. There are none where contracts are filled in order."""
        left, found = self.unit.metered, []
        for component, part in self._netted[0].items() if self._by_component else ():
            energy = left if component is Component.PROVINCIAL else min(left, part.volume)
            found.append(Portion(component, energy, or_else(part.price, self.provincial_price)))
            left -= energy
        return found

    def _components(self) -> Iterator[Entry]:
        parts, sales = self._netted
        formula = Phrase(
            "Energy × price. Use fills the components in the order shown, each at the weighted"
            " price of its contracts. Use beyond them all counts as provincial."
        )
        for component, energy, price in self.portions:
            part = parts[component]
            if not (part.volume or energy):
                continue
            heading = Heading(
                component.value, COMPONENTS[component], "SD-NONSPOT 150", Code.FORWARD
            )
            held = mwh(Phrase("Contract volume"), part.volume)
            line = heading.priced(energy, price, formula, held, rows=holding_rows(part.holdings))
            yield Entry.for_energy(Pot.MARKET, line)
        if sales:
            yield _transfer_gain(sales)

    def _in_order(self) -> Iterator[Entry]:
        order, holdings, energy = self.terms.order, self.unit.market_holdings, self.unit.metered
        for heading, rows in ladder.given_up(holdings, order):
            yield (entry := by_contract(heading, Pot.MARKET, rows, ladder.GIVEN_UP))
            energy -= entry.energy
        filled, left = ladder.fill(ladder.batches(holdings, order), energy)
        for rung, rows in filled.items():
            yield by_contract(ladder.heading(rung, order), Pot.MARKET, rows, ladder.IN_ORDER)
        if left:
            heading = Heading(
                "excess", Phrase("Use beyond the contracts"), DEVIATION, Code.DEVIATION
            )
            formula = Phrase("Energy × the provincial contract price.")
            yield Entry.for_energy(Pot.MARKET, heading.priced(left, self.provincial_price, formula))

    def _assessment(self) -> Iterator[Entry]:
        used, contracted, terms = self.unit.metered, self.unit.contracted, self.terms
        if used > contracted:
            heading = Heading("over_use", Phrase("Over-use assessment"), DEVIATION, Code.DEVIATION)
            tolerance, rate = terms.over_tolerance, terms.over_rate
            formula = Phrase(
                "(Use − contract volume × (1 + tolerance)), if positive, × rate × the weighted"
                " contract price."
            )
        elif used < contracted:
            heading = Heading(
                "under_use", Phrase("Under-use assessment"), DEVIATION, Code.DEVIATION
            )
            tolerance, rate = terms.under_tolerance, terms.under_rate
            formula = Phrase(
                "(Contract volume × (1 − tolerance) − use), if positive, × the down-regulation"
                " price; if none was called, × rate × the weighted contract price."
            )
        else:
            return
        beyond = max(Fraction(0), abs(used - contracted) - contracted * tolerance)
        price: Exact = max(0, self.weighted_price) * rate
        basis = [Figure.of(Phrase("Rate"), rate), per_mwh(_WEIGHTED, self.weighted_price)]
        if used < contracted and terms.down_price is not None:
            price = terms.down_price
            basis = [per_mwh(Phrase("Down-regulation price"), terms.down_price)]
        line = heading.rounded(
            beyond * price,
            formula,
            mwh(Phrase("Use"), used),
            mwh(Phrase("Contract volume"), contracted),
            Figure.of(Phrase("Tolerance"), tolerance),
            mwh(Phrase("Beyond tolerance"), beyond),
            *basis,
            volume=rounded(beyond),
            price=rounded(price),
        )
        yield Entry.for_money(Pot.ASSESSMENT, line)

    def _meter_error(self) -> Iterator[Entry]:
        if error := self.unit.meter_error:
            formula = Phrase(
                "(Corrected energy − energy first settled) × the provincial contract price."
            )
            yield meter_error(error, self.provincial_price, formula)


def _transfer_gain(sales: list[Sale]) -> Entry:
    gain, given = sum(each.gain for each in sales), [h for each in sales for h in each.holdings]
    sources = [
        figure
        for volume, price in (source for each in sales for source in each.sources)
        for figure in (mwh(Phrase("Volume"), volume), per_mwh(Phrase("Original price"), price))
    ]
    formula = Phrase(
        "Volume given up × (its price − the original price), taken from provincial, renewable,"
        " inter-provincial and obligation contracts in turn. A gain lowers the cost."
    )
    heading = Heading(
        "transfer_gain", Phrase("Transfer gain or loss"), "SD-NONSPOT 152", Code.FORWARD
    )
    inputs = (*sources, money(Phrase("Gain"), to_fen(gain)))
    line = heading.rounded(-gain, formula, *inputs, rows=holding_rows(given))
    return Entry.for_money(Pot.MARKET, line)

"""A generating unit's month (SD-NONSPOT 153, 154, 156; FJ 17, 64, 74, 76, 82)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction
from functools import cached_property

from apps.core.explanations import Figure
from apps.core.phrases import Phrase
from apps.core.units import YUAN_PER_MWH, Kwh, Price, rounded, to_fen
from apps.settlement.rules.lines import (
    Code,
    Heading,
    StatementLine,
    mwh,
    per_mwh,
)
from apps.settlement.rules.monthly import heat, ladder, rolling
from apps.settlement.rules.monthly.entries import Entry, Pot, by_contract, meter_error
from apps.settlement.rules.monthly.ladder import Filled, Rung
from apps.settlement.rules.monthly.terms import BaseTransfers, Terms
from apps.settlement.rules.monthly.units import (
    BASE_VOLUME,
    Arrears,
    AtTariff,
    Exemption,
    HeatMonth,
    Holding,
    UnitMonth,
    Variety,
    mean_price,
    or_else,
)

_EXEMPT = {
    Exemption.FUEL: Phrase("Units of this kind are exempt from the assessment."),
    Exemption.CERTIFICATE: Phrase("The dispatch centre's certificate exempts this month."),
}


@dataclass(frozen=True)
class Split:
    """Where the unit's output went. `made_up` is lent by its base volume."""

    up: Kwh
    filled: Mapping[Rung, Filled]
    made_good: Filled
    made_up: Kwh
    priority: Kwh
    excess: Kwh


@dataclass(frozen=True)
class GeneratorMonth:
    unit: UnitMonth
    terms: Terms
    month: date

    @property
    def tariff(self) -> Price:
        return or_else(self.unit.tariff, self.terms.coal_benchmark_price)

    def differential(self, holding: Holding) -> Price:
        is_direct = holding.variety not in (*BASE_VOLUME, Variety.INTERPROVINCIAL)
        if not (self.terms.tariff_differential and is_direct):
            return 0
        return self.terms.coal_benchmark_price - or_else(holding.tariff, self.tariff)

    @cached_property
    def _ranked(self) -> list[tuple[Rung, list[Holding]]]:
        return ladder.batches(self.unit.holdings, self.terms.order)

    @cached_property
    def _taken_on(self) -> list[Holding]:
        return [each for _, batch in self._ranked for each in batch]

    @property
    def _regulation(self) -> Kwh:
        return self.unit.award.volume if self.unit.award else 0

    @cached_property
    def _given_up(self) -> Kwh:
        return -sum(min(0, each.volume) for each in self.unit.market_holdings)

    @cached_property
    def plan(self) -> Kwh:
        """What the unit's trades oblige it to generate."""
        return max(0, sum(e.volume for e in self._taken_on) + self._regulation - self._given_up)

    @cached_property
    def _base_given(self) -> list[Holding]:
        return [e for e in self.unit.holdings if e.variety in BASE_VOLUME and e.volume < 0]

    @cached_property
    def _own_base(self) -> list[Holding]:
        return [each for each in self.unit.holdings if each.variety is Variety.BASE]

    @property
    def _base_price(self) -> Price:
        return or_else(mean_price(self._own_base), self.tariff)

    @cached_property
    def base_plan(self) -> Kwh:
        return max(0, sum(each.volume for each in (*self._own_base, *self._base_given)))

    @property
    def _rolled(self) -> Kwh:
        if self.unit.arrears:
            return self.unit.arrears.priority
        return heat.rolled(self.unit.heat_months or ()) if self.terms.is_heating_month else 0

    @cached_property
    def split(self) -> Split:
        short = max(0, self.plan - self.unit.metered)
        made_up = min(short, self.base_plan) if self.terms.make_up_from_base else 0
        up = min(max(0, self._regulation), self.unit.metered + made_up)
        energy = self.unit.metered + made_up - up + self._given_up
        filled, left = ladder.fill(self._ranked, energy, down=max(0, -self._regulation))
        made_good = rolling.make_good(self.unit.arrears or Arrears(), left)
        left -= sum(volume for _, volume in made_good)
        priority = min(left, self.base_plan + self._rolled)
        return Split(up, filled, made_good, made_up, priority, left - priority)

    @cached_property
    def _unfulfilled(self) -> Filled:
        """What the market contracts would have taken of a full month's output, and did not get."""
        down = max(0, -self._regulation)
        due, _ = ladder.fill(self._ranked, sum(each.volume for each in self._taken_on), down)
        return [
            (each, owed - settled)
            for rung, rows in self.split.filled.items()
            if rung is not Rung.BASE_TAKEN
            for (each, settled), (_, owed) in zip(rows, due[rung], strict=True)
        ]

    @property
    def movement(self) -> rolling.Movement:
        split = self.split
        missed = [row for row in self._unfulfilled if row[0].variety is not Variety.INTERPROVINCIAL]
        made_good = [(each, -volume) for each, volume in split.made_good]
        at_tariff = (
            AtTariff(self.month, True, split.priority, self._base_price),
            AtTariff(self.month, False, split.excess, self.tariff),
        )
        return rolling.Movement(
            missed + made_good,
            self.base_plan - split.made_up - split.priority,
            tuple(each for each in at_tariff if each.volume),
        )

    @property
    def _arrears_left(self) -> Arrears:
        return rolling.moved(self.unit.arrears, [self.movement]) if self.unit.arrears else Arrears()

    @cached_property
    def heat_month(self) -> HeatMonth:
        split, terms = self.split, self.terms
        missed = [(volume, each.price) for each, volume in self._unfulfilled]
        return HeatMonth(
            self.month,
            terms.is_heating_month,
            self.base_plan - split.made_up,
            split.priority,
            split.excess,
            sum(volume for volume, _ in missed),
            to_fen(sum(volume * price for volume, price in missed)),
            terms.coal_mwh,
            or_else(terms.coal_price, terms.coal_benchmark_price),
        )

    def workings(self) -> list[StatementLine]:
        found = []
        if self.unit.tariff is None:
            heading = Heading("tariff", Phrase("Approved tariff"), "SD-NONSPOT 156")
            formula = Phrase("The unit has no approved tariff, so the coal benchmark counts.")
            found.append(heading.working(self.tariff, YUAN_PER_MWH, formula))
        if self.terms.tariff_differential:
            benchmark = self.terms.coal_benchmark_price
            found.append(
                Heading("differential", Phrase("Tariff differential"), "FJ 17").working(
                    benchmark - self.tariff,
                    YUAN_PER_MWH,
                    Phrase(
                        "Coal benchmark − approved tariff. It comes off the price of each"
                        " provincial trade. For contracts taken over, the lower of the two units'"
                        " tariffs counts."
                    ),
                    per_mwh(Phrase("Coal benchmark"), benchmark),
                    per_mwh(Phrase("Approved tariff"), self.tariff),
                )
            )
        return [*found, *rolling.workings(self._arrears_left, closes_year=self.terms.closes_year)]

    @cached_property
    def entries(self) -> list[Entry]:
        found = [*self._regulated(), *self._contracts(), *self._base(), *self._excess()]
        found += self._assessment()
        if self.unit.heat_months is not None and self.terms.closes_year:
            found += heat.clear_year([*self.unit.heat_months, self.heat_month], self.tariff)
        if (left := self._arrears_left).contracts and left.at_tariff is not None:
            found.append(rolling.clear_year(left, left.at_tariff, self.differential))
        if error := self.unit.meter_error:
            formula = Phrase("(Corrected energy − energy first settled) × the approved tariff.")
            found.append(meter_error(error, self.tariff, formula))
        return found

    def _regulated(self) -> Iterator[Entry]:
        if not (award := self.unit.award):
            return
        awarded = mwh(Phrase("Awarded volume"), abs(award.volume))
        if award.volume > 0:
            heading = Heading("up", Phrase("Up regulation"), "SD-NONSPOT 156", Code.FORWARD)
            formula = Phrase("Energy × price. Output goes to the award before any contract.")
            yield Entry.for_energy(
                Pot.MARKET, heading.priced(self.split.up, award.price, formula, awarded)
            )
        else:
            heading = Heading(
                "down",
                Phrase("Down-regulation compensation"),
                "SD-NONSPOT 156",
                Code.OPERATING_FEES,
            )
            formula = Phrase(
                "Awarded volume × price. The volume comes off the contracts, in the order shown."
            )
            price = per_mwh(Phrase("Price"), award.price)
            volume = -award.volume
            line = heading.rounded(volume * award.price, formula, awarded, price, volume=volume)
            yield Entry.for_money(Pot.DOWN, line)

    def _contracts(self) -> Iterator[Entry]:
        order = self.terms.order
        for heading, rows in ladder.given_up(self.unit.market_holdings, order):
            yield by_contract(heading, Pot.MARKET, rows, ladder.GIVEN_UP, self.differential)
        for rung, rows in self.split.filled.items():
            heading = ladder.heading(rung, order)
            if rung is Rung.BASE_TAKEN:
                yield self._base_taken(heading, rows)
            else:
                pot = Pot.EXPORT if rung is Rung.INTERPROVINCIAL else Pot.MARKET
                yield by_contract(heading, pot, rows, ladder.IN_ORDER, self.differential)
        if any(volume for _, volume in self.split.made_good):
            yield rolling.entry(self.split.made_good, self.differential)

    def _base_taken(self, heading: Heading, rows: Filled) -> Entry:
        if self.terms.base_transfers is BaseTransfers.BOTH:
            return by_contract(heading, Pot.PRIORITY, rows, ladder.IN_ORDER)
        formula = Phrase(
            "This energy is deducted from the unit's output, and settled with the giver. The"
            " transfer price is a matter between the two."
        )
        unpaid = [(replace(each, price=0), settled) for each, settled in rows]
        return by_contract(replace(heading, article="FJ 64"), Pot.PRIORITY, unpaid, formula)

    def _base(self) -> Iterator[Entry]:
        split, price = self.split, self._base_price
        planned = mwh(Phrase("Planned base volume"), self.base_plan)
        if self.base_plan or split.priority:
            heading = Heading(
                "priority", Phrase("Priority (base) energy"), "SD-NONSPOT 153", Code.FORWARD
            )
            formula = Phrase(
                "Energy × price. Output beyond the contracts, up to the planned base volume, is"
                " paid the government tariff."
            )
            rolled = mwh(Phrase("Rolled on from earlier months"), self._rolled)
            inputs = (planned, rolled) if self._rolled else (planned,)
            yield Entry.for_energy(
                Pot.PRIORITY, heading.priced(split.priority, price, formula, *inputs)
            )
        if split.made_up:
            heading = Heading("made_up", Phrase("Made up from base energy"), "FJ 76", Code.FORWARD)
            formula = Phrase(
                "Energy × price. Output falls short of the trades, so base energy is given back in"
                " its place, up to the planned base volume."
            )
            yield Entry.for_energy(
                Pot.PRIORITY, heading.priced(-split.made_up, price, formula, planned)
            )
        if self._base_given:
            yield self._base_given_up()

    def _base_given_up(self) -> Entry:
        if self.terms.base_transfers is BaseTransfers.BOTH:
            article, passed_on = "SD-NONSPOT 104", 1
            formula = Phrase("What the taker generated × (government tariff − transfer price).")
        else:
            article, passed_on = "FJ 64", 0
            formula = Phrase("What the taker generated × the government tariff.")
        rows = [
            (
                replace(e, volume=-e.volume, price=(e.tariff or 0) - passed_on * e.price),
                e.delivered,
            )
            for e in self._base_given
        ]
        heading = Heading("base_given", Phrase("Base volume given up"), article, Code.FORWARD)
        # The energy itself is the taker's output.
        return replace(by_contract(heading, Pot.PRIORITY, rows, formula), energy=0)

    def _excess(self) -> Iterator[Entry]:
        if not self.split.excess:
            return
        heading = Heading(
            "excess", Phrase("Output beyond all contracts"), "SD-NONSPOT 153", Code.DEVIATION
        )
        price, formula = self.tariff, Phrase("Energy × the approved tariff.")
        if self.unit.heat_months is not None and not self.terms.is_heating_month:
            price = self.heat_month.coal_price
            formula = Phrase(
                "Outside the heating season: energy × the month's mean contract price of the"
                " directly dispatched coal units; if they have none, the coal benchmark."
            )
        yield Entry.for_energy(Pot.EXCESS, heading.priced(self.split.excess, price, formula))

    def _assessment(self) -> Iterator[Entry]:
        terms, short = self.terms, self.plan - self.unit.metered
        if short <= 0 or not terms.shortfall_rate:
            return
        beyond = max(Fraction(0), short - self.plan * terms.shortfall_tolerance)
        inputs = (
            mwh(Phrase("Traded volume"), self.plan),
            mwh(Phrase("Output"), self.unit.metered),
            Figure.of(Phrase("Tolerance"), terms.shortfall_tolerance),
            mwh(Phrase("Beyond tolerance"), beyond),
        )
        heading = Heading("shortfall", Phrase("Shortfall assessment"), "FJ 76", Code.DEVIATION)
        if self.unit.exemption:
            exempt = replace(heading, article="FJ 82")
            line = exempt.item(0, _EXEMPT[self.unit.exemption], *inputs)
            yield Entry.for_money(Pot.ASSESSMENT, line)
            return
        price = max(0, or_else(mean_price(self._taken_on), self.tariff))
        line = heading.rounded(
            -beyond * terms.shortfall_rate * price,
            Phrase(
                "(Traded volume × (1 − tolerance) − output), if positive, × rate × the weighted"
                " contract price."
            ),
            *inputs,
            Figure.of(Phrase("Rate"), terms.shortfall_rate),
            per_mwh(Phrase("Weighted contract price"), price),
            volume=-rounded(beyond),
            price=rounded(terms.shortfall_rate * price),
        )
        yield Entry.for_money(Pot.ASSESSMENT, line)

"""A month's readings, contracts and terms as monthly volumes. It needs the market scope."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

from apps.contracts.deliveries import MonthlyVolume, volumes_in
from apps.contracts.models import Contract
from apps.core.months import add_months
from apps.core.series import gaps
from apps.core.units import Kwh, Price
from apps.monthly.queries import awards_in, balancing_in
from apps.participants.models import TradingUnit
from apps.rulebook.parameters import COAL_BENCHMARK, SPOT_MARKET
from apps.rulebook.queries import Rulebook, rulebook_for
from apps.settlement import parameters
from apps.settlement.gathering.roster import Roster, in_batches
from apps.settlement.models import DispatchCertificate
from apps.settlement.rules.monthly.terms import Terms
from apps.settlement.rules.monthly.units import (
    Award,
    Component,
    Exemption,
    Holding,
    Term,
    UnitMonth,
    Variety,
    or_else,
    weighted_price,
)

DECEMBER = 12


def terms_of(rulebook: Rulebook) -> Terms:
    """Without the month's market prices."""
    month = rulebook.month
    return Terms(
        **{name: rulebook[parameter] for name, parameter in parameters.MONTHLY_TERMS.items()},
        is_heating_month=month.month in rulebook[parameters.HEATING_MONTHS],
        closes_year=month.month == DECEMBER or rulebook_for(add_months(month, 1))[SPOT_MARKET],
    )


def holding_of(source: MonthlyVolume, volume: Kwh, batch: int = 0) -> Holding:
    contract, variety = source.contract, _VARIETIES[source.contract.kind]
    is_outside = variety is Variety.INTERPROVINCIAL
    component = "interprovincial" if is_outside else contract.component or "provincial"
    return Holding(
        contract.number,
        variety,
        volume,
        or_else(source.tariff, contract.price) if variety is Variety.BASE else contract.price,
        Term(contract.cycle or Term.MONTHLY),
        contract.traded_on,
        batch,
        Component(component),
        None if variety is Variety.TRANSFER else source.tariff,
    )


@dataclass(frozen=True)
class Volumes:
    roster: Roster

    @property
    def month(self) -> date:
        return self.roster.month

    @cached_property
    def rulebook(self) -> Rulebook:
        return rulebook_for(self.month)

    @cached_property
    def used(self) -> dict[int, Kwh]:
        """By account: the monthly reading, else the hours' sum. Absent where there is neither."""
        accounts = {*self.roster.supplied}.union(*self.roster.accounts_of.values())
        found: dict[int, Kwh] = {}
        for batch in in_batches(sorted(accounts)):
            found |= self.roster.meters.use_totals(batch) | self.roster.meters.use_readings(batch)
        return found

    @cached_property
    def generated(self) -> dict[int, Kwh]:
        """By unit, in the same way."""
        hourly = self.roster.generation.items()
        totals = {pk: int(hours.sum()) for pk, hours in hourly if not gaps(hours)}
        return totals | self.roster.meters.generation_readings

    def metered(self, unit: TradingUnit) -> Kwh:
        if unit.generates:
            return self.generated[unit.pk]
        return sum(self.used[pk] for pk in self.roster.accounts_of[unit.pk])

    @cached_property
    def contracts(self) -> list[MonthlyVolume]:
        lapsed = self.roster.lapsed
        return [e for e in volumes_in(self.month) if e.volume and e.contract.pk not in lapsed]

    @cached_property
    def _holdings(self) -> dict[int, list[Holding]]:
        found, units = defaultdict(list), self.roster.units
        batches: dict[object, int] = {}
        for each in sorted(self.contracts, key=lambda each: each.contract.pk):
            contract = each.contract
            batch = batches.setdefault(contract.batch or contract.pk, len(batches) + 1)
            for pk, is_seller in ((each.seller_unit_id, True), (each.buyer_unit_id, False)):
                if pk is not None:
                    volume = each.volume if units[pk].generates == is_seller else -each.volume
                    found[pk].append(self._holding(each, volume, batch))
        return found

    def _holding(self, source: MonthlyVolume, volume: Kwh, batch: int) -> Holding:
        holding = holding_of(source, volume, batch)
        if holding.variety is Variety.TRANSFER and volume > 0:
            return replace(holding, tariff=self._lower_tariff(source))
        return holding

    def _lower_tariff(self, transfer: MonthlyVolume) -> Price | None:
        """For a generator that takes contracts over (FJ 64). It may be the giver's."""
        sides = [
            self.roster.units[pk] for pk in (transfer.seller_unit_id, transfer.buyer_unit_id) if pk
        ]
        if not (self.rulebook[parameters.TARIFF_DIFFERENTIAL] and sides[0].generates):
            return None
        benchmark = self.rulebook[COAL_BENCHMARK]
        return min(or_else(unit.tariff, benchmark) for unit in sides)

    @cached_property
    def terms(self) -> Terms:
        balancing = balancing_in(self.month)
        coal = [
            (each.volume, each.price)
            for pk, unit in self.roster.units.items()
            if unit.fuel == TradingUnit.Fuel.COAL and not unit.heat_led
            for each in self._holdings.get(pk, ())
            if each.variety in (Variety.AUCTION, Variety.BILATERAL) and each.volume > 0
        ]
        auction = self._sold_to_buyers(Contract.Kind.AUCTION, [Term.MONTHLY])
        monthly = self._sold_to_buyers(Contract.Kind.BILATERAL, [Term.MONTHLY])
        bilateral = list(monthly) or self._sold_to_buyers(Contract.Kind.BILATERAL, list(Term))
        return replace(
            terms_of(self.rulebook),
            coal_mwh=sum(volume for volume, _ in coal),
            coal_price=weighted_price(coal),
            auction_price=weighted_price(auction),
            bilateral_price=weighted_price(bilateral),
            down_price=balancing.price if balancing and balancing.direction == "down" else None,
        )

    def _sold_to_buyers(self, kind: str, terms: Sequence[Term]) -> Iterator[tuple[Kwh, Price]]:
        for each in self.contracts:
            contract, buyer = each.contract, self.roster.units.get(each.buyer_unit_id or 0)
            is_wanted = contract.kind == kind and (contract.cycle or Term.MONTHLY) in terms
            is_provincial = contract.component in ("", Component.PROVINCIAL)
            if is_wanted and is_provincial and buyer and not buyer.generates:
                yield each.volume, contract.price

    @cached_property
    def _awards(self) -> dict[int, Award]:
        balancing = balancing_in(self.month)
        if balancing is None or balancing.price is None:
            return {}
        return {pk: Award(kwh, balancing.price) for pk, kwh in awards_in(self.month).items() if kwh}

    @cached_property
    def _exemptions(self) -> dict[int, Exemption]:
        issued = DispatchCertificate.objects.filter(month=self.month).values_list("unit", flat=True)
        fuels = self.rulebook[parameters.EXEMPT_FUELS]
        exempt = (pk for pk, unit in self.roster.units.items() if unit.fuel in fuels)
        return dict.fromkeys(issued, Exemption.CERTIFICATE) | dict.fromkeys(exempt, Exemption.FUEL)

    def rolls(self, unit: TradingUnit) -> bool:
        """A heat-led plant has a roll and a clearing of its own."""
        fuels = self.rulebook[parameters.ROLLING_FUELS]
        return unit.generates and unit.fuel in fuels and not unit.heat_led

    def unit_month(self, unit: TradingUnit, metered: Kwh) -> UnitMonth:
        return UnitMonth(
            unit.code,
            unit.generates,
            metered,
            tuple(self._holdings.get(unit.pk, ())),
            unit.tariff if unit.generates else None,
            self._awards.get(unit.pk),
            self._exemptions.get(unit.pk),
        )


_VARIETIES: dict[str, Variety] = {
    **{each.value: each for each in Variety},
    Contract.Kind.LISTING: Variety.BILATERAL,
}

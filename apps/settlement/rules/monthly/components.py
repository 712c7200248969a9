"""A buyer's contracts as four components, net of what it has given up (SD-NONSPOT 150, 152)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from apps.core.phrases import Phrase
from apps.core.units import Kwh, Price, allocate, divide
from apps.settlement.rules.monthly.units import Component, Holding, Variety

GIVING_ORDER = (
    Component.PROVINCIAL,
    Component.RENEWABLE,
    Component.INTERPROVINCIAL,
    Component.OBLIGATION,
)
COMPONENTS = {
    Component.INTERPROVINCIAL: Phrase("Inter-provincial energy"),
    Component.RENEWABLE: Phrase("Renewable market energy"),
    Component.OBLIGATION: Phrase("Non-hydro obligation energy"),
    Component.PROVINCIAL: Phrase("Provincial contract energy"),
}


class Portion(NamedTuple):
    """The energy that falls to a component, and the component's weighted price."""

    component: Component
    energy: Kwh
    price: Price


def portions_of(energy: Kwh, company: Sequence[Portion]) -> tuple[Portion, ...]:
    """An account's energy, split as its company's is. The provincial portion is always there."""
    weights = [each.energy for each in company]
    shares = allocate(energy, weights if any(weights) else [*weights[:-1], 1])
    split = (each._replace(energy=kwh) for each, kwh in zip(company, shares, strict=True))
    return tuple(each for each in split if each.energy or each.component is Component.PROVINCIAL)


@dataclass
class Part:
    holdings: list[Holding]
    """Those that its price is weighted over."""
    volume: Kwh

    @property
    def price(self) -> Price | None:
        volume = _volume(self.holdings)
        return divide(_value(self.holdings), volume) if volume else None


@dataclass(frozen=True)
class Sale:
    """Volume given up that emptied a component, so that its gain has no price to go into."""

    holdings: list[Holding]
    sources: list[tuple[Kwh, Price]]

    @property
    def gain(self) -> int:
        return -_value(self.holdings) - sum(volume * price for volume, price in self.sources)


def net_components(
    holdings: Sequence[Holding], no_contract_price: Price
) -> tuple[dict[Component, Part], list[Sale]]:
    parts, sales = {}, []
    for component in Component:
        held = [each for each in holdings if each.volume > 0 and each.component is component]
        parts[component] = Part(held, _volume(held))
    given = [each for each in holdings if each.volume < 0]
    reductions = [each for each in given if each.variety is Variety.REDUCTION]
    lots = [(own, [each for each in reductions if each.component is own]) for own in Component]
    lots.append((Component.PROVINCIAL, [e for e in given if e.variety is not Variety.REDUCTION]))
    for first, lot in lots:
        if not (left := -_volume(lot)):
            continue
        if left < parts[first].volume:
            parts[first].holdings += lot
            parts[first].volume -= left
            continue
        sources = []
        for part in (parts[component] for component in (first, *GIVING_ORDER)):
            if (taken := min(left, part.volume)) and (price := part.price) is not None:
                sources.append((taken, price))
                part.volume, left = part.volume - taken, left - taken
        sales.append(Sale(lot, [*sources, (left, no_contract_price)] if left else sources))
    return parts, sales


def _volume(holdings: Sequence[Holding]) -> Kwh:
    return sum(each.volume for each in holdings)


def _value(holdings: Sequence[Holding]) -> int:
    return sum(each.volume * each.price for each in holdings)

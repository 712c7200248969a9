"""One trading unit's month, in monthly volumes."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from enum import StrEnum

from apps.core.units import Fen, Kwh, Price, divide
from apps.settlement.rules.sharing import Share


class Variety(StrEnum):
    INTERPROVINCIAL = "interprovincial"
    AUCTION = "auction"
    BILATERAL = "bilateral"
    REDUCTION = "reduction"
    TRANSFER = "transfer"
    BASE = "base"
    BASE_TRANSFER = "base_transfer"


BASE_VOLUME = (Variety.BASE, Variety.BASE_TRANSFER)


class Term(StrEnum):
    ANNUAL = "annual"
    MULTI_MONTH = "multi_month"
    MONTHLY = "monthly"
    WITHIN_MONTH = "within_month"


class Component(StrEnum):
    """In the order that a buyer's energy fills them (SD-NONSPOT 150)."""

    INTERPROVINCIAL = "interprovincial"
    RENEWABLE = "renewable"
    OBLIGATION = "obligation"
    PROVINCIAL = "provincial"


@dataclass(frozen=True)
class Holding:
    """This unit's side of a contract. What it gives up, or buys or sells back, is negative."""

    contract: str
    variety: Variety
    volume: Kwh
    price: Price
    term: Term = Term.MONTHLY
    traded_on: date = date.min
    batch: int = 0
    """Those of one trading session share a number, and an earlier session has a lower one."""
    component: Component = Component.PROVINCIAL
    tariff: Price | None = None
    """Of transferred base volume, the giver's. Of contracts taken over, the lower of the two."""
    delivered: Kwh = 0
    """Of base volume given up, what its taker's output covered."""


@dataclass(frozen=True)
class Award:
    """Up (positive) or down (negative) regulation to be carried out in the month."""

    volume: Kwh
    price: Price


class Exemption(StrEnum):
    FUEL = "fuel"
    CERTIFICATE = "certificate"


@dataclass(frozen=True)
class HeatMonth:
    """What a heat-led plant's month leaves for the roll and the year-end clearing."""

    month: date
    is_heating: bool
    planned: Kwh
    priority: Kwh
    excess: Kwh
    unfulfilled: Kwh
    unfulfilled_value: Fen
    coal: Kwh
    coal_price: Price


@dataclass(frozen=True)
class AtTariff:
    """A month's output that no market contract took: priority energy, or beyond even that."""

    month: date
    is_priority: bool
    volume: Kwh
    price: Price


@dataclass(frozen=True)
class Arrears:
    """What the year's earlier months left ungenerated."""

    contracts: tuple[Holding, ...] = ()
    priority: Kwh = 0
    at_tariff: tuple[AtTariff, ...] | None = None
    """What those months were paid the tariff for. Only a month that clears the year has it."""


@dataclass(frozen=True)
class UnitMonth:
    code: str
    generates: bool
    metered: Kwh
    """As the month was first settled."""
    holdings: tuple[Holding, ...] = ()
    tariff: Price | None = None
    award: Award | None = None
    exemption: Exemption | None = None
    heat_months: tuple[HeatMonth, ...] | None = None
    """The year's earlier months, for a heat-led plant alone."""
    meter_error: Kwh = 0
    """Found after the month was final (SD-NONSPOT 149)."""
    shares: tuple[Share, ...] = ()
    arrears: Arrears | None = None
    """None for a unit whose ungenerated volume does not roll on."""

    @property
    def sign(self) -> int:
        """Turns the unit's own amounts into what it pays."""
        return -1 if self.generates else 1

    @property
    def settled(self) -> Kwh:
        return self.metered + self.meter_error

    @property
    def market_holdings(self) -> list[Holding]:
        return [each for each in self.holdings if each.variety not in BASE_VOLUME]

    @property
    def contracted(self) -> Kwh:
        return max(0, sum(each.volume for each in self.market_holdings))


def weighted_price(parts: Iterable[tuple[Kwh, Price]]) -> Price | None:
    """None where there is no volume."""
    pairs = list(parts)
    volume = sum(each for each, _ in pairs)
    return divide(sum(each * price for each, price in pairs), volume) if volume > 0 else None


def mean_price(holdings: Iterable[Holding]) -> Price | None:
    return weighted_price((each.volume, each.price) for each in holdings)


def or_else(price: Price | None, otherwise: Price) -> Price:
    """A price of 0 is a price."""
    return otherwise if price is None else price

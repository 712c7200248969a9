"""The public inputs of a month without a spot market: the rulebook's terms, and market prices."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from enum import StrEnum
from fractions import Fraction
from functools import lru_cache
from typing import Any

from apps.core.readers import fraction_between, not_negative
from apps.core.tables import Reader, Table, one_of, read_flag
from apps.core.units import MWH, YUAN_PER_MWH, Kwh, Price, fraction_text, rounded
from apps.settlement.rules.inputs import Frozen


class Order(StrEnum):
    """Which contracts a unit's energy fills first."""

    BY_CHANNEL = "by_channel"
    """Auction, then monthly, then annual bilateral contracts (SD-NONSPOT 153)."""
    BY_VARIETY = "by_variety"
    """Transfers before direct trades, then the longer term, then the earlier trade (FJ 74)."""


class BuyerClearing(StrEnum):
    COMPONENTS = "components"
    """Each component at its weighted price, net of what was given up (SD-NONSPOT 150, 152)."""
    IN_ORDER = "in_order"
    """Contract by contract, with what was given up at its own price (FJ 64, 74)."""


class BaseTransfers(StrEnum):
    """Who is paid for base volume that another unit generates."""

    BOTH = "both"
    """The taker gets the transfer price, and the giver the rest of its tariff."""
    GIVER = "giver"


@dataclass(frozen=True)
class Terms:
    order: Order
    buyer_clearing: BuyerClearing
    base_transfers: BaseTransfers
    coal_benchmark_price: Price
    over_tolerance: Fraction
    over_rate: Fraction
    under_tolerance: Fraction
    under_rate: Fraction
    no_contract_multiple: Fraction
    tariff_differential: bool
    make_up_from_base: bool
    shortfall_tolerance: Fraction
    shortfall_rate: Fraction
    is_heating_month: bool
    closes_year: bool
    coal_mwh: Kwh = 0
    """What the directly dispatched coal units have sold for the month."""
    coal_price: Price | None = None
    auction_price: Price | None = None
    bilateral_price: Price | None = None
    down_price: Price | None = None

    @property
    def market_price(self) -> Price:
        prices = (self.auction_price, self.bilateral_price, self.coal_benchmark_price)
        return next(price for price in prices if price is not None)

    @property
    def no_contract_price(self) -> Price:
        """For a buyer with no provincial contract (SD-NONSPOT 156)."""
        return rounded(self.market_price * self.no_contract_multiple)

    def to_json(self) -> dict[str, Any]:
        given = ((name, value) for name, value in vars(self).items() if value is not None)
        return {name: _FORMATS[name][1](value) for name, value in given}


_Format = tuple[Reader[Any], Callable[[Any], object]]
_PRICE: _Format = (YUAN_PER_MWH.parse, YUAN_PER_MWH.text)
_RATE: _Format = (fraction_between(0, 10), fraction_text)
_FLAG: _Format = (read_flag, bool)
_FORMATS: dict[str, _Format] = {
    "order": (one_of(Order), str),
    "buyer_clearing": (one_of(BuyerClearing), str),
    "base_transfers": (one_of(BaseTransfers), str),
    "coal_mwh": (not_negative(MWH), MWH.text),
    **{each.name: _PRICE for each in fields(Terms) if each.name.endswith("_price")},
    **{each.name: _RATE for each in fields(Terms) if each.type is Fraction},
    **{each.name: _FLAG for each in fields(Terms) if each.type is bool},
}


@lru_cache(maxsize=4)
def read_terms(frozen: Frozen) -> Terms:
    table = Table(frozen.facts, "market")
    values: dict[str, Any] = {}
    for each in fields(Terms):
        read = table.optional if each.default is None else table.take
        values[each.name] = read(each.name, _FORMATS[each.name][0])
    table.finish()
    return Terms(**values)

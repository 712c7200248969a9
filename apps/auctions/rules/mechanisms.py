"""The choices a rulebook makes about matching, under the keys of `dianshi calc auction`."""

from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction
from typing import Any

from apps.auctions.rules.orders import OrderLimits
from apps.core.phrases import Phrase
from apps.core.readers import fraction_between, positive
from apps.core.tables import Table, one_of, read_whole
from apps.core.units import MWH, YUAN_PER_MWH, Price, fraction_text


class CallTies(StrEnum):
    TIME = "time"
    """SD-SPOT 4.2.5."""
    PRO_RATA = "pro_rata"
    """SD-NONSPOT 83."""


class CallPrice(StrEnum):
    MARGINAL = "marginal"
    """SD-SPOT 4.2.7."""
    PAIR = "pair"
    """GD's high-low matching."""


class ContinuousPrice(StrEnum):
    MEDIAN = "median"
    """SD-SPOT 4.3.7."""
    WEIGHTED = "weighted"
    """FJ's rolling matching."""


@dataclass(frozen=True)
class Mechanism:
    min_call_units: int
    """N1: the distinct units that must trade in the call for its price to carry over."""
    call_ties: CallTies = CallTies.TIME
    call_price: CallPrice = CallPrice.MARGINAL
    continuous_price: ContinuousPrice = ContinuousPrice.MEDIAN
    k: Fraction | None = None
    """The weight of the earlier order's price."""
    thin_call_price: Price | None = None
    """What carries over from a thin call instead: base contracts' last composite (6.1.7)."""

    def __post_init__(self) -> None:
        if (self.k is None) == (self.continuous_price == ContinuousPrice.WEIGHTED):
            raise ValueError("k goes with the weighted price, and with no other")

    @classmethod
    def read(cls, table: Table) -> "Mechanism":
        min_call_units = table.take("min_call_units", read_whole)
        if min_call_units < 0:
            raise table.refusal(
                "min_call_units", Phrase("%(value)s must not be negative.", value=min_call_units)
            )
        continuous_price = table.take("continuous_price", one_of(ContinuousPrice))
        is_weighted = continuous_price is ContinuousPrice.WEIGHTED
        return cls(
            min_call_units,
            table.take("call_ties", one_of(CallTies)),
            table.take("call_price", one_of(CallPrice)),
            continuous_price,
            table.take("k", fraction_between(0, 1)) if is_weighted else None,
        )

    def to_json(self) -> dict[str, Any]:
        stored = {
            "min_call_units": self.min_call_units,
            "call_ties": self.call_ties.value,
            "call_price": self.call_price.value,
            "continuous_price": self.continuous_price.value,
        }
        return stored if self.k is None else stored | {"k": fraction_text(self.k)}


def read_limits(table: Table) -> OrderLimits:
    limits = OrderLimits(
        table.take("lot", positive(MWH)),
        table.take("tick", positive(YUAN_PER_MWH)),
        table.take("price_floor", YUAN_PER_MWH.parse),
        table.take("price_ceiling", YUAN_PER_MWH.parse),
    )
    if limits.price_ceiling < limits.price_floor:
        raise table.refusal("price_ceiling", Phrase("The ceiling is below the floor."))
    return limits

"""What a statement is worked out from, in the one form that the database and a bundle share."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum
from typing import Any

from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.series import Series, gaps, moment_of
from apps.core.units import KWH, MWH, YUAN, YUAN_PER_MWH, Scale


class Mechanism(StrEnum):
    """Names a calculation. A changed formula is a new version of it."""

    RETAIL_PACKAGE = "retail_package"
    RETAIL_INCOME = "retail_income"
    SPOT_MARKET = "spot_market"
    DECLARED_PRICE = "declared_price"
    MONTHLY_VOLUMES = "monthly_volumes"
    CARRIED_ONLY = "carried_only"


class Source(StrEnum):
    """Where a month's reference price or adders come from."""

    IMPORTED = "imported"
    BOOKS = "books"


@dataclass(frozen=True, eq=False)
class Frozen:
    """`facts` is JSON with decimals as text. Each of the `hours` ends in `_kwh` or `_price`."""

    month: date
    facts: Mapping[str, Any] = field(default_factory=dict)
    hours: Mapping[str, Series] = field(default_factory=dict)
    version: int = 1
    """Of the calculation that a statement's own inputs were frozen for."""

    def series(self, name: str) -> Series:
        """The column, if it is there and has no gap."""
        if name not in self.hours:
            raise Refusal(Phrase("The column %(name)s is missing.", name=name), code="gap")
        if missing := gaps(self.hours[name]):
            day, hour = moment_of(self.month, missing[0])
            reason = Phrase(
                "%(name)s has no value for %(day)s, hour %(hour)s.", name=name, day=day, hour=hour
            )
            raise Refusal(reason, code="gap")
        return self.hours[name]


@dataclass(frozen=True, eq=False)
class Inputs:
    mechanism: Mechanism
    own: Frozen
    market: Frozen
    """Public, and the same object for every statement of a run."""


def scale_of(name: str) -> Scale:
    """A column's or a result's unit, which its name gives away."""
    if name.endswith("kwh"):
        return KWH
    if name.endswith("mwh"):
        return MWH
    return YUAN_PER_MWH if name.endswith("_price") else YUAN

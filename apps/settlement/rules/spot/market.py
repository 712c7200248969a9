"""The public inputs that all statements of a run share."""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property, lru_cache
from typing import Any

from apps.core.phrases import Phrase
from apps.core.readers import not_negative
from apps.core.refusals import Refusal
from apps.core.series import Series
from apps.core.tables import Table, list_of, one_of, read_whole
from apps.core.units import YUAN_PER_MWH, Price
from apps.retail.rules.market import Adders, MarketMonth
from apps.rulebook.rules.calendar import DayType
from apps.settlement.rules.inputs import Frozen, Source

REFERENCE, REAL_TIME, DAY_AHEAD = "reference_price", "real_time_price", "day_ahead_price"


class ReferencePoint(StrEnum):
    """The unified price that contracts are set against."""

    REAL_TIME = "real_time"
    DAY_AHEAD = "day_ahead"


@dataclass(frozen=True, eq=False)
class Market:
    prices: Frozen
    capacity_rate: Price
    reference_point: ReferencePoint = ReferencePoint.REAL_TIME
    adders: Adders | None = None
    day_types: tuple[DayType, ...] | None = None
    reference_source: Source = Source.IMPORTED
    adders_source: Source = Source.IMPORTED
    estimated_hours: int = 0

    @cached_property
    def retail(self) -> MarketMonth:
        if self.adders is None:
            raise Refusal(Phrase("The cap's adders have not been entered."), code="gap")
        hours = self.prices.hours
        return MarketMonth(
            self.prices.month,
            self.adders,
            hours.get(REFERENCE),
            hours.get(REAL_TIME),
            self.day_types,
        )

    @cached_property
    def real_time(self) -> Series:
        return self.prices.series(REAL_TIME)

    @cached_property
    def day_ahead(self) -> Series:
        return self.prices.series(DAY_AHEAD)

    @property
    def contract_point(self) -> Series:
        is_real_time = self.reference_point is ReferencePoint.REAL_TIME
        return self.real_time if is_real_time else self.day_ahead

    def freeze(self) -> Frozen:
        facts: dict[str, Any] = {
            "capacity_rate": YUAN_PER_MWH.text(self.capacity_rate),
            "reference_point": self.reference_point.value,
            "reference_source": self.reference_source.value,
            "adders_source": self.adders_source.value,
            "estimated_hours": self.estimated_hours,
        }
        if self.adders:
            facts["adders"] = self.adders.to_json()
        if self.day_types:
            facts["day_types"] = [day_type.value for day_type in self.day_types]
        return Frozen(self.prices.month, facts, self.prices.hours)


@lru_cache(maxsize=4)
def read_market(frozen: Frozen) -> Market:
    """Cached by identity, so that a chunk of statements reads and checks the prices once."""
    table = Table(frozen.facts, "market")
    market = Market(
        frozen,
        table.take("capacity_rate", not_negative(YUAN_PER_MWH)),
        table.take("reference_point", one_of(ReferencePoint)),
        Adders.read(table.table("adders")) if "adders" in table else None,
        table.optional("day_types", list_of(one_of(DayType))),
        table.take("reference_source", one_of(Source)),
        table.take("adders_source", one_of(Source)),
        table.take("estimated_hours", read_whole),
    )
    table.finish()
    return market

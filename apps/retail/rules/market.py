"""What every retail bill of a month has in common: prices, adders and the kinds of day."""

from dataclasses import asdict, dataclass, fields
from datetime import date
from functools import cached_property

import numpy as np

from apps.core.months import HOURS_PER_DAY, days_in, hours_in, month_text
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.series import LARGEST, Series, blank, gaps, moment_of
from apps.core.tables import Table
from apps.core.units import YUAN_PER_MWH, Price
from apps.retail.rules.arrays import divide_each
from apps.rulebook.rules.calendar import DayType


@dataclass(frozen=True)
class Adders:
    """What the cap price adds to the reference price (SD-RETAIL 12, 15-17)."""

    uplift: Price
    running_cost: Price
    market_deviation: Price
    ancillary: Price

    @cached_property
    def total(self) -> Price:
        return self.uplift + self.running_cost + self.market_deviation + self.ancillary

    @classmethod
    def read(cls, table: Table) -> "Adders":
        adders = cls(*(table.take(field.name, YUAN_PER_MWH.parse) for field in fields(cls)))
        table.finish()
        return adders

    def to_json(self) -> dict[str, str]:
        return {name: YUAN_PER_MWH.text(price) for name, price in asdict(self).items()}


@dataclass(frozen=True, eq=False)
class MarketMonth:
    """Build one per month and share it. An input is checked when a bill first needs it.

    So a gap in the real-time prices holds up only the bills that use them.
    """

    month: date
    adders: Adders
    reference: Series | None
    real_time: Series | None = None
    day_types: tuple[DayType, ...] | None = None

    @cached_property
    def hours(self) -> int:
        return hours_in(self.month)

    @cached_property
    def reference_prices(self) -> Series:
        return complete(self.reference, self.month, Phrase("reference price"))

    @cached_property
    def real_time_prices(self) -> Series:
        return complete(self.real_time, self.month, Phrase("real-time price"))

    @cached_property
    def real_time_by_day(self) -> Series:
        """A row of 24 for each day."""
        return self.real_time_prices.reshape(-1, HOURS_PER_DAY)

    @cached_property
    def mean_real_time(self) -> Series:
        """For each hour of the day, the month's arithmetic mean."""
        return divide_each(self.real_time_by_day.sum(axis=0), days_in(self.month))

    @cached_property
    def day_type_rows(self) -> Series:
        """For each day, its type's position in `DayType`."""
        if self.day_types is None or len(self.day_types) != days_in(self.month):
            raise Refusal(
                Phrase(
                    "The working-day calendar for %(year)s is not loaded.", year=self.month.year
                ),
                code="calendar_missing",
            )
        return np.array([list(DayType).index(day_type) for day_type in self.day_types])


def complete(series: Series | None, month: date, name: Phrase) -> Series:
    """`series`, if it has a value for every hour of the month. Missing is never zero."""
    if series is None:
        series = blank(month)
    if series.shape != (hours_in(month),) or series.max() > LARGEST:
        raise ValueError(f"not an hourly series of {month_text(month)}")
    if missing := gaps(series):
        day, hour = moment_of(month, missing[0])
        raise Refusal(
            Phrase(
                "The %(name)s for %(day)s, hour %(hour)s, is missing"
                " (hours missing in the month: %(count)s).",
                name=name,
                day=day,
                hour=hour,
                count=len(missing),
            ),
            code="gap",
        )
    return series.astype("int64", copy=False)

"""One account's month of use, with the sums that every package draws on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from apps.core.months import HOURS_PER_DAY
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.series import Series, moment_of
from apps.core.units import Fen, Kwh, Price, divide, to_fen
from apps.retail.rules.arrays import PRICE_BOUND, with_room
from apps.retail.rules.market import MarketMonth, complete


@dataclass(frozen=True, eq=False)
class Load:
    """Build it once with `Load.of`, then bill it under any number of packages.

    Costs are unrounded, in millionths of a 元.
    """

    market: MarketMonth
    hourly: Series
    """Safe to multiply by prices and sum."""
    metered: Kwh
    """The sum of the hours."""
    settled: Kwh
    """The grid's monthly reading if there is one, else `metered`."""

    @classmethod
    def of(cls, market: MarketMonth, use: Series | None, reading: Kwh | None = None) -> "Load":
        # One pass finds both a gap and a negative hour, as the mark of a gap is negative.
        if use is None or use.shape != (market.hours,) or use.min() < 0:
            use = complete(use, market.month, Phrase("meter reading"))
            day, hour = moment_of(market.month, int((use < 0).argmax()))
            raise Refusal(
                Phrase("The use on %(day)s, hour %(hour)s, is negative.", day=day, hour=hour),
                code="negative_use",
            )
        if reading is not None and reading < 0:
            raise Refusal(Phrase("The monthly reading is negative."), code="negative_use")
        use = use.astype(np.int64, copy=False)
        metered = int(use.sum())
        hourly = with_room(use, metered * PRICE_BOUND)
        return cls(market, hourly, metered, metered if reading is None else reading)

    def as_weights(self) -> "Load":
        """What weights a mean price: the use, or every hour alike when nothing was used."""
        return self if self.metered else self._level

    @cached_property
    def _level(self) -> "Load":
        return Load.of(self.market, np.ones_like(self.hourly))

    @cached_property
    def by_day(self) -> Series:
        """A row of 24 for each day."""
        return self.hourly.reshape(-1, HOURS_PER_DAY)

    @cached_property
    def by_hour(self) -> Series:
        """The month's use in each hour of the day."""
        return self.by_day.sum(axis=0)

    @cached_property
    def real_time_cost(self) -> int:
        return int(self.hourly.dot(self.market.real_time_prices))

    @cached_property
    def mean_real_time_cost(self) -> int:
        return int(self.by_hour.dot(self.market.mean_real_time))

    @cached_property
    def reference_cost(self) -> int:
        return int(self.hourly.dot(self.market.reference_prices))

    @property
    def reference_price(self) -> Price:
        """SD-RETAIL 13."""
        weights = self.as_weights()
        return divide(weights.reference_cost, weights.metered)

    @cached_property
    def cap(self) -> tuple[Price, Fen]:
        """The cap price (SD-RETAIL 12) and charge (SD-RETAIL 18), whatever the package."""
        price = self.reference_price + self.market.adders.total
        return price, to_fen(price * self.settled)

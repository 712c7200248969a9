"""What a package must meet to be published (SD-2026 12.2; SD-RETAIL 22)."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import YUAN_PER_KWH, Price, fraction_text
from apps.retail.rules.conditions import Conditions
from apps.retail.rules.pricing import (
    ARTICLE,
    FixedPricing,
    MixedPricing,
    PackageType,
    Pricing,
)
from apps.rulebook.rules.curves import DayPeriods, Period

LONGEST_SINGLE_YEAR_TERM = 12


@dataclass(frozen=True)
class PackageLimits:
    floor: Price
    ceiling: Price
    largest_offset: Price
    peak_ratio: Fraction
    valley_ratio: Fraction
    least_period_hours: int
    multi_year: bool
    pass_through: bool

    def check(self, pricing: Pricing, conditions: Conditions) -> None:
        prices, offset = fixed_prices(pricing), offset_of(pricing)
        for hour, price in enumerate(prices, start=1):
            if not self.floor <= price <= self.ceiling:
                reason = Phrase(
                    "The price of hour %(hour)s, %(price)s, is outside the limits of %(floor)s to "
                    "%(ceiling)s.",
                    hour=hour,
                    price=YUAN_PER_KWH.phrase(price),
                    floor=YUAN_PER_KWH.text(self.floor),
                    ceiling=YUAN_PER_KWH.phrase(self.ceiling),
                )
                raise _refusal(reason, "prices")
        if offset is not None and abs(offset) > self.largest_offset:
            limit = YUAN_PER_KWH.phrase(self.largest_offset)
            raise _refusal(
                Phrase("The fixed amount must be within ±%(limit)s.", limit=limit), "offset"
            )
        if len(set(prices)) > 1:
            self._check_time_of_use(prices, conditions.periods)
        if conditions.longest_term > LONGEST_SINGLE_YEAR_TERM and not self.multi_year:
            raise _refusal(Phrase("A contract runs for 12 months at most."), "longest_term")
        if self.pass_through and conditions.profit_share is None:
            reason = Phrase("State a margin ceiling and the user's share of any excess.")
            raise Refusal(
                reason, code="package_limit", article="SD-RETAIL 22", field="margin_ceiling"
            )

    def _check_time_of_use(self, prices: tuple[Price, ...], periods: DayPeriods | None) -> None:
        if periods is None:
            raise _refusal(Phrase("Mark each hour as peak, flat or valley."), "periods")
        peak, flat, valley = (
            [price for price, mark in zip(prices, periods, strict=True) if mark is period]
            for period in (Period.PEAK, Period.FLAT, Period.VALLEY)
        )
        if not flat or min(len(peak), len(valley)) < self.least_period_hours:
            reason = Phrase(
                "A time-of-use price needs flat hours, and at least %(hours)s each of peak and "
                "valley hours.",
                hours=self.least_period_hours,
            )
            raise _refusal(reason, "periods")
        mean_flat = Fraction(sum(flat), len(flat))
        if peak and Fraction(sum(peak), len(peak)) < mean_flat * self.peak_ratio:
            reason = Phrase(
                "The mean peak price must be at least %(ratio)s times the mean flat price.",
                ratio=fraction_text(self.peak_ratio),
            )
            raise _refusal(reason, "prices")
        if valley and Fraction(sum(valley), len(valley)) > mean_flat * self.valley_ratio:
            reason = Phrase(
                "The mean valley price must be at most %(ratio)s times the mean flat price.",
                ratio=fraction_text(self.valley_ratio),
            )
            raise _refusal(reason, "prices")


def _refusal(reason: Phrase, field: str) -> Refusal:
    return Refusal(reason, code="package_limit", article=ARTICLE, field=field)


def fixed_prices(pricing: Pricing) -> tuple[Price, ...]:
    if isinstance(pricing, MixedPricing):
        return pricing.fixed.prices
    return pricing.prices if isinstance(pricing, FixedPricing) else ()


def offset_of(pricing: Pricing) -> Price | None:
    if isinstance(pricing, MixedPricing):
        return pricing.spot.offset
    return None if isinstance(pricing, FixedPricing) else pricing.offset


def range_gaps(pricings: Iterable[Pricing], *, pass_through: bool) -> list[Phrase]:
    """What a company's range of published packages lacks."""
    offered = list(pricings)
    types = {pricing.type for pricing in offered}
    if pass_through:
        is_single = {len(set(p.prices)) == 1 for p in offered if isinstance(p, FixedPricing)}
        lacking = {
            Phrase("No single-price package"): True not in is_single,
            Phrase("No time-of-use package"): False not in is_single,
            Phrase("No fully spot-linked package"): PackageType.SPOT not in types,
        }
    else:
        lacking = {
            Phrase("Fewer than two types of package"): len(types) < 2,
            Phrase("No price-linked package"): types <= {PackageType.FIXED},
        }
    return [gap for gap, lacks in lacking.items() if lacks]

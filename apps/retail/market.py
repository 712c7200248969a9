"""The prices that have been published for retail bills."""

from datetime import date

from apps.core.months import days_of
from apps.metering import queries as metering
from apps.metering.files import PriceKind
from apps.metering.models import CapAdders
from apps.retail.parameters import CAP_UPLIFT
from apps.retail.rules.market import Adders, MarketMonth
from apps.rulebook.queries import rulebook_for, working_calendar
from apps.rulebook.rules.calendar import Calendar

MONTHS_OF_HISTORY = 12


def published_months() -> list[date]:
    """The latest months, in order, that have every price and adder."""
    complete = set(CapAdders.objects.values_list("month", flat=True))
    for kind in (PriceKind.REFERENCE, PriceKind.REAL_TIME):
        complete &= set(metering.priced_months(kind))
    complete_years = working_calendar().years
    return sorted(month for month in complete if month.year in complete_years)[-MONTHS_OF_HISTORY:]


def published_market(month: date, calendar: Calendar | None = None) -> MarketMonth | None:
    """None until the month's adders are known. A gap in a price is refused when a bill needs it."""
    adders = metering.adders_for(month)
    if adders is None:
        return None
    calendar = calendar or working_calendar()
    uplift = rulebook_for(month)[CAP_UPLIFT]
    return MarketMonth(
        month,
        Adders(uplift, adders.running_cost, adders.market_deviation, adders.ancillary),
        metering.price_series(PriceKind.REFERENCE, month),
        metering.price_series(PriceKind.REAL_TIME, month),
        tuple(map(calendar.day_type, days_of(month))) if month.year in calendar.years else None,
    )


def published_markets(count: int = MONTHS_OF_HISTORY) -> dict[date, MarketMonth]:
    calendar = working_calendar()
    markets = {month: published_market(month, calendar) for month in published_months()[-count:]}
    return {month: market for month, market in markets.items() if market}

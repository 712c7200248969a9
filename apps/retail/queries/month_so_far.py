"""This month's bill so far, from the days that have both readings and prices."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from apps.core import clock
from apps.core.months import HOURS_PER_DAY, days_in
from apps.core.series import MISSING, Series
from apps.metering import queries as metering
from apps.metering.files import PriceKind
from apps.retail.market import published_markets
from apps.retail.models import RetailContract
from apps.retail.rules.bill import Bill, make_bill
from apps.retail.rules.estimates import mean_day
from apps.retail.rules.load import Load
from apps.retail.rules.market import MarketMonth
from apps.retail.rules.terms import Declaration
from apps.retail.supply import supplies
from apps.rulebook.parameters import SPOT_MARKET
from apps.rulebook.queries import rulebook_for


@dataclass(frozen=True)
class MonthSoFar:
    through: date
    bill: Bill
    """With the latest published adders, and without deviation and green charges."""


def month_so_far(contract: RetailContract) -> MonthSoFar | None:
    month = clock.this_month()
    if not rulebook_for(month)[SPOT_MARKET]:
        return None
    supply = next(iter(supplies(month, [contract.account_id])), None)
    latest = next(iter(published_markets(1).values()), None)
    use = metering.use_series([contract.account_id], month).get(contract.account_id)
    reference = metering.price_series(PriceKind.REFERENCE, month)
    real_time = metering.price_series(PriceKind.REAL_TIME, month)
    if supply is None or supply.contract_id != contract.pk or latest is None:
        return None
    if use is None or reference is None or real_time is None:
        return None
    known = ((use >= 0) & (reference != MISSING) & (real_time != MISSING)).reshape(
        -1, HOURS_PER_DAY
    )
    days = int(np.append(known.all(axis=1), False).argmin())
    if not days:
        return None
    hours = days * HOURS_PER_DAY

    def continued(prices: Series) -> Series:
        """The mean day so far fills the rest, which leaves a monthly-mean base as it now stands."""
        rest = np.tile(mean_day([prices[:hours]]), days_in(month) - days).astype(np.int64)
        return np.concatenate([prices[:hours], rest])

    market = MarketMonth(month, latest.adders, continued(reference), continued(real_time))
    load = Load.of(market, np.where(np.arange(len(use)) < hours, use, 0))
    declaration = Declaration(supply.terms.declaration.cap, deviation_waived=True)
    return MonthSoFar(
        month + timedelta(days=days - 1), make_bill(supply.terms.package, declaration, load)
    )

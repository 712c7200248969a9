"""Sensible starting values for a user's forms."""

from datetime import date

from django.db.models import F

from apps.core.months import add_months
from apps.core.units import Kwh
from apps.participants.models import Account
from apps.retail.models import ChangeRequest, Package
from apps.retail.queries.comparison import usage_of
from apps.retail.rules.deviation_methods import PeriodsMethod, Span, TotalMethod
from apps.retail.rules.estimates import mean_day

DAYS_IN_A_MONTH = 30


def suggested_term(account: Account | None, earliest: date) -> tuple[date, int]:
    """From the account's first free month to the end of that year."""
    start = earliest
    if account:
        leaving = ChangeRequest.objects.filter(
            contract__account=account, kind="switch", status="accepted"
        )
        staying = account.bindings.filter(end__gt=F("start")).exclude(
            reference__in=leaving.values("contract__number")
        )
        for binding in staying.order_by("start"):
            if binding.start <= start < binding.end <= add_months(earliest, 11):
                start = binding.end
    return start, 13 - start.month


def suggested_baselines(account: Account, package: Package) -> list[Kwh]:
    """From the account's mean day over its last three months."""
    method = package.terms.deviation and package.terms.deviation.method
    if not (method and method.baseline_count):
        return []
    day = mean_day(list(usage_of(account).months.values())[-3:])
    match method:
        case TotalMethod(per):
            return [sum(day) * (DAYS_IN_A_MONTH if per is Span.MONTH else 1)]
        case PeriodsMethod(periods):
            return [sum(day[hour - 1] for hour in hours) * DAYS_IN_A_MONTH for hours in periods]
    return day

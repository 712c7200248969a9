"""What a change to the rulebook finds already announced here."""

from datetime import date

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from apps.retail.models import Package, RetailContract
from apps.rulebook.comparison import rests_on

_LIMITS = (
    *("retail.price_floor", "retail.price_ceiling", "retail.largest_offset"),
    *("retail.peak_ratio", "retail.valley_ratio", "retail.least_period_hours"),
    *("retail.multi_year", "retail.pass_through", "market.time_of_use"),
)


def _running_into(month: date) -> QuerySet[RetailContract]:
    return RetailContract.objects.filter(status=RetailContract.Status.FILED, runs_until__gt=month)


@rests_on(
    *_LIMITS,
    label=_("Packages on offer"),
    effect=_("They keep their terms. Withdraw any that should no longer be offered."),
)
def packages(month: date) -> QuerySet[Package]:
    return Package.objects.filter(status=Package.Status.PUBLISHED)


@rests_on(*_LIMITS, label=_("Retail contracts already filed"), effect=_("They keep their terms."))
def contracts(month: date) -> QuerySet[RetailContract]:
    return _running_into(month)


@rests_on(
    "retail.cap_uplift",
    "market.spot",
    label=_("Retail contracts already filed"),
    effect=_("They were signed under the old value, and will be settled under the new one."),
)
def contracts_settled_anew(month: date) -> QuerySet[RetailContract]:
    return _running_into(month)

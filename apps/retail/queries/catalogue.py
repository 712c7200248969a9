"""What the catalogue says of packages and companies (SD-RETAIL 9)."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from django.db.models import Count, F, Sum

from apps.core import clock
from apps.core.phrases import Phrase
from apps.core.tenancy import market_scope
from apps.core.units import Kwh
from apps.participants.models import Suspension
from apps.retail.models import ContractMonth, Package, RetailContract
from apps.retail.parameters import PASS_THROUGH
from apps.retail.queries.records import catalogue
from apps.retail.rules.conditions import Conditions
from apps.retail.rules.limits import range_gaps
from apps.retail.rules.pricing import Pricing
from apps.retail.rules.terms import PackageTerms
from apps.rulebook.queries import current_rulebook


class Offer(NamedTuple):
    id: int
    retailer_id: int
    terms: PackageTerms
    conditions: Conditions


_parsed: dict[int, Offer] = {}
"""A published package never changes, so each process reads it once."""


def offers() -> list[Offer]:
    ids = list(catalogue().values_list("id", flat=True))
    if unread := [pk for pk in ids if pk not in _parsed]:
        for package in Package.objects.filter(pk__in=unread):
            _parsed[package.pk] = Offer(
                package.pk, package.retailer_id, package.terms, package.conditions
            )
    return [_parsed[pk] for pk in ids]


def signable_offers() -> list[Offer]:
    with market_scope("a suspended company's packages cannot be signed"):
        bars = Suspension.objects.filter(activity=Suspension.Activity.SIGNING, ended_at=None)
        barred = set(bars.values_list("organisation", flat=True))
    return [offer for offer in offers() if offer.retailer_id not in barred]


@dataclass(frozen=True)
class Uptake:
    users: int
    """Accounts with a contract that has not ended."""
    energy: Kwh
    """All that has been settled."""


def uptake(packages: Iterable[Package]) -> dict[int, Uptake]:
    ids = [package.pk for package in packages]
    running = RetailContract.objects.filter(
        package__in=ids, status=RetailContract.Status.FILED, runs_until__gt=clock.this_month()
    ).exclude(runs_until=F("start"))
    months = ContractMonth.objects.filter(contract__package__in=ids, energy__isnull=False)
    with market_scope("each package's totals are public"):
        users = dict(running.values_list("package").annotate(Count("account", distinct=True)))
        energy = dict(months.values_list("contract__package").annotate(Sum("energy")))
    return {pk: Uptake(users.get(pk, 0), energy.get(pk, 0)) for pk in ids}


def gaps_in_range(retailer_ids: Iterable[int]) -> dict[int, list[Phrase]]:
    """For each company, what its range lacks; empty if nothing."""
    pricings: dict[int, list[Pricing]] = defaultdict(list)
    for offer in offers():
        pricings[offer.retailer_id].append(offer.terms.pricing)
    pass_through = current_rulebook()[PASS_THROUGH]
    return {pk: range_gaps(pricings[pk], pass_through=pass_through) for pk in retailer_ids}

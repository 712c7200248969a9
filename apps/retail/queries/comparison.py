"""Comparing packages on one load (SD-RETAIL 8)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
from django.core.files.base import File

from apps.core import clock
from apps.core.months import add_months, hours_in, months_between
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.series import Series
from apps.core.units import KWH, Exact, Kwh, divide
from apps.imports.reader import PAGE_LIMITS
from apps.metering import queries as metering
from apps.metering.files import read_meter
from apps.participants.models import Account
from apps.retail.market import published_markets
from apps.retail.models import ContractMonth, Package
from apps.retail.queries.catalogue import Offer, Uptake, signable_offers, uptake
from apps.retail.queries.customers import customer
from apps.retail.rules import estimates
from apps.retail.rules.bill import make_bill
from apps.retail.rules.conditions import Customer
from apps.retail.rules.estimates import Estimate, PastMonth, Replay
from apps.retail.rules.load import Load
from apps.retail.rules.market import MarketMonth
from apps.retail.supply import supplies
from apps.rulebook.parameters import TIME_OF_USE
from apps.rulebook.queries import current_rulebook
from apps.rulebook.rules.curves import Period

LARGEST_FILE = 4 * 2**20
LARGEST_MONTH = 10**10
HISTORY = 24
"""How many months back an account's readings are looked for."""


@dataclass(frozen=True)
class Usage:
    """A load to compare on, month by month."""

    months: Mapping[date, Series]
    is_metered: bool
    readings: Mapping[date, Kwh] = field(default_factory=dict)
    customer: Customer | None = None
    """If unknown, no package is ruled out."""
    account: Account | None = None


def whole_months(months: Mapping[date, Series]) -> dict[date, Series]:
    # The mark of a gap is negative too.
    return {month: use for month, use in months.items() if use.min() >= 0}


def usage_of(account: Account) -> Usage:
    """The account's own history; without any, its declared volume spread evenly."""
    this_month = clock.this_month()
    start = add_months(this_month, -HISTORY)
    months = whole_months(metering.use_history(account.pk, start, this_month))
    if not months:
        last = add_months(this_month, -1)
        each_hour = max(1, divide(account.declared_yearly, 365 * 24))
        level = {last: np.full(hours_in(last), each_hour, dtype=np.int64)}
        return Usage(level, False, customer=customer(account), account=account)
    readings = metering.reading_history(account.pk, start, this_month)
    return Usage(months, True, readings, customer(account), account)


def usage_from_shares(monthly: Kwh, shares: Mapping[Period, Exact]) -> Usage:
    if not 0 < monthly <= LARGEST_MONTH:
        reason = Phrase(
            "Give a monthly use above 0 and up to %(most)s.", most=KWH.phrase(LARGEST_MONTH)
        )
        raise Refusal(reason, field="monthly")
    time_of_use = current_rulebook()[TIME_OF_USE]
    months = months_between(add_months(clock.this_month(), -HISTORY), clock.this_month())
    return Usage(
        {m: estimates.from_shares(m, monthly, shares, time_of_use.periods_on(m)) for m in months},
        is_metered=False,
    )


def usage_from_file(file: File[Any], unit: str = "", labels: str = "") -> Usage:
    if file.size > LARGEST_FILE:
        reason = Phrase("The file is larger than %(limit)s MB.", limit=LARGEST_FILE // 2**20)
        raise Refusal(reason, code="file_too_large", field="file")
    read = read_meter(file.read(), unit=unit or None, labels=labels or None, limits=PAGE_LIMITS)
    series = read.series
    if len({key for key, _ in series}) != 1:
        raise Refusal(Phrase("The file must hold exactly one account."), field="file")
    months = whole_months({month: use for (_, month), use in series.items()})
    if not months:
        reason = Phrase("The file has no month with a reading for every hour.")
        raise Refusal(reason, code="gap", field="file")
    return Usage({month: months[month] for month in sorted(months)[-HISTORY:]}, is_metered=True)


@dataclass(frozen=True)
class Row:
    package: Package
    estimate: Estimate
    replay: Replay
    uptake: Uptake


class Comparison:
    """Each month of the term is estimated on the latest published prices of the same month."""

    def __init__(self, usage: Usage, start: date, months: int) -> None:
        self.usage, self.start, self.length = usage, start, months
        self.markets = published_markets()
        if not self.markets:
            reason = Phrase(
                "No month's prices have been published yet, so nothing can be estimated."
            )
            raise Refusal(reason, code="no_prices")
        self.end = add_months(start, months)
        term = months_between(start, self.end)
        self.basis = [estimates.basis_month(month, self.markets) for month in term]
        self.loads = {month: self._load(market) for month, market in self.markets.items()}
        self.term_loads = [self.loads[month] for month in self.basis]

    def _load(self, market: MarketMonth) -> Load:
        month, known = market.month, self.usage.months
        if month in known:
            return Load.of(market, known[month], self.usage.readings.get(month))
        source = estimates.basis_month(month, known)
        return Load.of(market, estimates.moved_to(month, source, known[source]))

    @cached_property
    def past_months(self) -> list[date]:
        """Those with both prices and a load of their own."""
        return [month for month in self.markets if month in self.usage.months]

    @cached_property
    def average_day(self) -> list[Kwh]:
        return estimates.mean_day([load.hourly for load in self.term_loads])

    def ranking(self, package_type: str = "") -> list[tuple[int, Estimate]]:
        """Package ids, cheapest first: with the cap, then without."""
        offers = [offer for offer in signable_offers() if self._fits(offer, package_type)]
        ranked = [(offer.id, estimates.estimate(offer.terms, self.term_loads)) for offer in offers]
        return sorted(ranked, key=lambda row: (row[1].with_cap, row[1].without_cap, row[0]))

    def _fits(self, offer: Offer, package_type: str) -> bool:
        conditions, who = offer.conditions, self.usage.customer
        return (
            package_type in ("", offer.terms.pricing.type)
            and conditions.shortest_term <= self.length <= conditions.longest_term
            and not (who and conditions.eligibility.objection(who))
        )

    def rows(self, packages: Sequence[Package]) -> list[Row]:
        signed = uptake(packages)
        return [
            Row(
                each,
                estimates.estimate(each.terms, self.term_loads),
                self.replay(each),
                signed[each.pk],
            )
            for each in packages
        ]

    def rows_of(self, ranked: Sequence[tuple[int, Estimate]]) -> list[Row]:
        packages = Package.objects.select_related("retailer").in_bulk([pk for pk, _ in ranked])
        return self.rows([packages[pk] for pk, _ in ranked])

    def replay(self, package: Package) -> Replay:
        """A month really supplied under this package is billed with what was declared for it."""
        past = []
        for month in self.past_months:
            load = self.loads[month]
            if self.usage.account and (package.pk, month) in self._supplied:
                (supply,) = supplies(month, [self.usage.account.pk])
                bill = make_bill(package.terms, supply.terms.declaration, load)
            else:
                bill = estimates.trial_bill(package.terms, load)
            past.append(PastMonth(month, bill))
        return Replay(tuple(past))

    @cached_property
    def _supplied(self) -> set[tuple[int, date]]:
        months = ContractMonth.objects.filter(account=self.usage.account)
        return set(months.values_list("contract__package", "month"))

    def average_prices(self, package: Package) -> list[int]:
        """The package's mean price in each hour of the day, over the months estimated on."""
        pricing = package.terms.pricing
        return estimates.mean_day([pricing.hourly_prices(self.markets[m]) for m in self.basis])

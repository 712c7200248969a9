"""A company's load in the coming months. It is a planning aid: no limit or bill rests on it."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum
from fractions import Fraction
from functools import cache

from apps.core.months import add_months, days_in
from apps.core.units import Kwh, divide

DAYS_IN_A_YEAR = 365
_days = cache(days_in)
_shifted = cache(add_months)


class Basis(StrEnum):
    """In order of preference."""

    OWN = "own"
    LAST_YEAR = "last_year"
    RECENT = "recent"
    DECLARED = "declared"


@dataclass(slots=True)
class Outlook:
    """What a company knows of one account."""

    declared_yearly: Kwh
    own_monthly: Kwh | None = None
    terms: list[tuple[date, date]] = field(default_factory=list)
    history: dict[date, Kwh] = field(default_factory=dict)
    """Whole months only."""

    def is_bound(self, month: date) -> bool:
        return any(start <= month < end for start, end in self.terms)

    def expected(self, month: date) -> tuple[Kwh, Basis]:
        if self.own_monthly is not None:
            return self.own_monthly, Basis.OWN
        if (last_year := _shifted(month, -12)) in self.history:
            return self._at_the_rate_of(last_year, month), Basis.LAST_YEAR
        if self.history:
            return self._at_the_rate_of(max(self.history), month), Basis.RECENT
        return divide(self.declared_yearly * _days(month), DAYS_IN_A_YEAR), Basis.DECLARED

    def _at_the_rate_of(self, known: date, month: date) -> Kwh:
        return divide(self.history[known] * _days(month), _days(known))


@dataclass(frozen=True)
class Prospect:
    start: date
    monthly: Kwh
    account: Outlook | None
    """Set if it is, or is about to be, a customer."""


@dataclass(frozen=True)
class Month:
    month: date
    accounts: int
    signed: Kwh
    expiring: Kwh
    """Of accounts whose term has ended by then, were they to renew."""
    prospects: Kwh
    cover: Kwh
    """Wholesale contracts bought, less those sold."""
    bases: Mapping[Basis, int]
    """How many of the signed accounts each basis was used for."""

    @property
    def possible(self) -> Kwh:
        return self.signed + self.expiring + self.prospects

    @property
    def uncovered(self) -> Kwh:
        """Negative where more is bought than the signed customers are expected to use."""
        return self.signed - self.cover

    @property
    def covered_share(self) -> Fraction | None:
        return Fraction(self.cover, self.signed) if self.signed else None


def forecast(
    months: Iterable[date],
    accounts: Sequence[Outlook],
    prospects: Sequence[Prospect],
    cover: Mapping[date, Kwh],
) -> list[Month]:
    return [_month(month, accounts, prospects, cover.get(month, 0)) for month in months]


def _month(
    month: date, accounts: Sequence[Outlook], prospects: Sequence[Prospect], cover: Kwh
) -> Month:
    signed = expiring = 0
    bases: Counter[Basis] = Counter()
    for account in accounts:
        if account.is_bound(month):
            energy, basis = account.expected(month)
            signed += energy
            bases[basis] += 1
        elif _has_begun(account, month):
            expiring += account.expected(month)[0]
    hoped = sum(
        each.monthly
        for each in prospects
        if each.start <= month and not (each.account and _has_begun(each.account, month))
    )
    return Month(month, bases.total(), signed, expiring, hoped, cover, dict(bases))


def _has_begun(account: Outlook, month: date) -> bool:
    return any(start <= month for start, _ in account.terms)

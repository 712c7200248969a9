"""What a month still lacks, across the market. It needs the market scope."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

from django.db.models import Count, F, FilteredRelation, Q, QuerySet, Value
from django.db.models.functions import Coalesce

from apps.core import clock
from apps.core.months import HOURS_PER_DAY, days_in, hours_in
from apps.metering.models import DayAheadVolume, Generation, PriceMonth
from apps.participants.models import Account, Review, TradingUnit
from apps.participants.queries import held_in


@dataclass(frozen=True)
class Lack:
    number: str
    name: str
    missing: int


def hours_due(month: date) -> int:
    """The month's hours up to the end of yesterday."""
    return min(max((clock.today() - month).days, 0), days_in(month)) * HOURS_PER_DAY


@dataclass(frozen=True)
class Coverage:
    month: date

    @cached_property
    def due(self) -> int:
        return hours_due(self.month)

    @cached_property
    def counts(self) -> dict[str, int]:
        return self._accounts().aggregate(
            accounts=Count("pk"),
            lacking=Count("pk", filter=Q(missing__gt=0)),
            complete=Count("pk", filter=Q(missing__lte=0)),
            estimated=Count("pk", filter=Q(load__estimated__len__gt=0)),
            read=Count("load__reading"),
        )

    @property
    def accounts(self) -> QuerySet[Any]:
        """The accounts that lack hours, as rows with the fields of a `Lack`."""
        lacking = self._accounts().filter(missing__gt=0).order_by("number")
        return lacking.values("id", "number", "missing", name=F("holder"))

    @cached_property
    def meters(self) -> list[Lack]:
        gaps = dict(Generation.objects.filter(month=self.month).values_list("meter", "gaps"))
        names = dict(self._units().exclude(meter="").values_list("meter", "organisation__name"))
        return self._lacks(names, gaps)

    @cached_property
    def day_ahead(self) -> list[Lack]:
        rows = DayAheadVolume.objects.filter(month=self.month)
        names = dict(self._units().values_list("code", "name"))
        return self._lacks(names, dict(rows.values_list("unit__code", "gaps")))

    @cached_property
    def prices(self) -> list[Lack]:
        """Every kind of unified price, complete or not."""
        rows = PriceMonth.objects.filter(month=self.month, node="")
        gaps = dict(rows.values_list("kind", "gaps"))
        return [Lack(k, str(k.label), self._missing(gaps.get(k))) for k in PriceMonth.Kind]

    @property
    def lacks_spot_prices(self) -> bool:
        return any(each.missing for each in self.prices if each.number != PriceMonth.Kind.REFERENCE)

    def _accounts(self) -> QuerySet[Any]:
        hours = hours_in(self.month)
        accounts = Account.objects.filter(held_in(self.month)).annotate(
            load=FilteredRelation("loads", condition=Q(loads__month=self.month))
        )
        return accounts.annotate(missing=Coalesce("load__gaps", Value(hours)) - (hours - self.due))

    def _units(self) -> QuerySet[TradingUnit]:
        return TradingUnit.objects.filter(status=Review.ACTIVE).order_by("code")

    def _missing(self, gaps: int | None) -> int:
        return self.due if gaps is None else max(0, gaps - (hours_in(self.month) - self.due))

    def _lacks(self, names: dict[str, str], gaps: dict[str, int]) -> list[Lack]:
        lacks = (Lack(key, name, self._missing(gaps.get(key))) for key, name in names.items())
        return [each for each in lacks if each.missing]

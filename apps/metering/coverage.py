"""What a month still lacks, of those who are in the market. It needs the market scope."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

from django.db.models import (
    Case,
    Count,
    F,
    FilteredRelation,
    IntegerField,
    Q,
    QuerySet,
    Value,
    When,
)
from django.db.models.expressions import RawSQL
from django.db.models.functions import Coalesce

from apps.core import clock
from apps.core.months import HOURS_PER_DAY, days_in, hours_in
from apps.core.series import Series, blank, gaps
from apps.core.set_up import first_month
from apps.metering.models import DayAheadVolume, Generation, PriceMonth
from apps.metering.rules.part_months import within
from apps.participants.models import TradingUnit
from apps.participants.presence import Presence

_GAPS_IN_PART = """(
    SELECT CASE
        WHEN load.id IS NULL THEN greatest(stop - start, 0)
        WHEN stop <= start OR position('\\x00000080'::bytea
            IN substring(load.hours FROM 4 * start + 1 FOR 4 * (stop - start))) = 0 THEN 0
        ELSE (SELECT count(*) FROM generate_series(start, stop - 1) slot
            WHERE get_byte(load.hours, 4 * slot + 3) = 128)
    END FROM (SELECT
        24 * greatest(admitted_on - %s, held_from - %s, 0) AS start,
        least(24 * (held_until - %s), %s) AS stop) own
)"""
"""Counted in the database, since every account of a new market comes within a month."""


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
        """None of a month that an old system settled."""
        return 0 if self.month < (first_month() or self.month) else hours_due(self.month)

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
        rows = Generation.objects.filter(month=self.month).values_list("meter", "hours")
        units = self._units().exclude(meter="").select_related("organisation")
        return self._lacks(((u.meter, u.organisation.name, u) for u in units), dict(rows))

    @cached_property
    def day_ahead(self) -> list[Lack]:
        rows = DayAheadVolume.objects.filter(month=self.month).values_list("unit__code", "hours")
        return self._lacks(((unit.code, unit.name, unit) for unit in self._units()), dict(rows))

    @cached_property
    def prices(self) -> list[Lack]:
        """Every kind of unified price, complete or not."""
        rows = PriceMonth.objects.filter(month=self.month, node="")
        counts = dict(rows.values_list("kind", "gaps"))
        return [Lack(k, str(k.label), self._missing(counts.get(k))) for k in PriceMonth.Kind]

    @property
    def lacks_spot_prices(self) -> bool:
        return any(each.missing for each in self.prices if each.number != PriceMonth.Kind.REFERENCE)

    def _accounts(self) -> QuerySet[Any]:
        hours, presence = hours_in(self.month), Presence(self.month)
        accounts = presence.accounts().annotate(
            load=FilteredRelation("loads", condition=Q(loads__month=self.month))
        )
        in_part = RawSQL(_GAPS_IN_PART, [*[self.month] * 3, self.due], IntegerField())
        throughout = Coalesce("load__gaps", Value(hours)) - (hours - self.due)
        missing = Case(
            When(presence.in_part, in_part), default=throughout, output_field=IntegerField()
        )
        return accounts.annotate(missing=missing)

    def _units(self) -> QuerySet[TradingUnit]:
        return Presence(self.month).units().order_by("code")

    def _missing(self, gaps: int | None) -> int:
        return self.due if gaps is None else max(0, gaps - (hours_in(self.month) - self.due))

    def _lacks(
        self, units: Iterable[tuple[str, str, TradingUnit]], stored: dict[str, Series]
    ) -> list[Lack]:
        """Units on one meter have one key, which owes the hours of any of them."""
        lacking: dict[tuple[str, str], set[int]] = defaultdict(set)
        for key, name, unit in units:
            hours = within(stored.get(key, blank(self.month)), Presence(self.month).slots(unit))
            lacking[key, name].update(gaps(hours[: self.due]))
        return [Lack(*named, len(slots)) for named, slots in lacking.items() if slots]

"""Who is in the market in a month, as what, and on which days.

An organisation, account or unit is in it from its admission, within the days on which it counts.
What its meter read at any other time is history: nobody is settled on it, or asked for it.
"""

from dataclasses import dataclass
from datetime import date

from django.db.models import Q, QuerySet

from apps.core.models import Kind, Organisation
from apps.core.months import HOURS_PER_DAY, add_months, days_in
from apps.participants.models import Account, Binding, Registration, TradingUnit
from apps.participants.queries import bindings_in, held_in

Record = Account | TradingUnit | Registration


@dataclass(frozen=True)
class Presence:
    """Its querysets see what the caller's scope sees, and take in any that is there for a day."""

    month: date

    @property
    def end(self) -> date:
        return add_months(self.month, 1)

    def organisations(self, *kinds: Kind) -> QuerySet[Organisation]:
        registered = Registration.objects.filter(admitted_on__lt=self.end)
        held = registered.exclude(held_from__gte=self.end).exclude(held_until__lte=self.month)
        return Organisation.objects.filter(kind__in=kinds, pk__in=held.values("organisation"))

    def accounts(self) -> QuerySet[Account]:
        return Account.objects.filter(self._admitted)

    def units(self) -> QuerySet[TradingUnit]:
        return TradingUnit.objects.filter(self._admitted)

    def bindings(self) -> QuerySet[Binding]:
        """Which accounts buy at retail, and from which company."""
        return bindings_in(self.month)

    @property
    def in_part(self) -> Q:
        """Picks, of `accounts` or `units`, those that come or go within the month."""
        comes = Q(admitted_on__gt=self.month) | Q(held_from__gt=self.month)
        return comes | Q(held_until__lt=self.end)

    def days(self, record: Record) -> range:
        """Counted from 0. Empty, if it is outside the market all month."""
        first = max(filter(None, (self.month, record.admitted_on, record.held_from)))
        last = min(record.held_until or self.end, self.end)
        return range((first - self.month).days, (last - self.month).days) or range(0)

    def slots(self, record: Record) -> slice:
        """The same, in an hourly series."""
        days = self.days(record)
        return slice(days.start * HOURS_PER_DAY, days.stop * HOURS_PER_DAY)

    def is_throughout(self, record: Record) -> bool:
        return len(self.days(record)) == days_in(self.month)

    @property
    def _admitted(self) -> Q:
        return held_in(self.month) & ~Q(admitted_on__gte=self.end)

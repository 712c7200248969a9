"""The coming months' load against wholesale cover, and the room left under the guarantees."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db.models import Case, F, Sum, When

from apps.contracts.models import Delivery
from apps.contracts.rules.sides import Side
from apps.core import clock
from apps.core.actors import Actor
from apps.core.months import add_months, months_between
from apps.core.units import Fen, Kwh
from apps.desk.queries.contacts import contacts
from apps.desk.queries.customers import Book
from apps.desk.rules.forecast import Month, Outlook, Prospect, forecast
from apps.guarantees.models import Purpose
from apps.guarantees.queries import cover_and_requirement
from apps.metering.models import Load

MONTHS_AHEAD = 6
RECENT_MONTHS = 2
"""Last month's readings come some days late, so the month before may stand in."""


def coming_months(actor: Actor) -> list[Month]:
    """From this month on."""
    start = clock.this_month()
    months = months_between(start, add_months(start, MONTHS_AHEAD))
    live = Book(actor).bindings.filter(end__gt=start)
    accounts: dict[int, Outlook] = {}
    numbered: dict[str, Outlook] = {}
    columns = ("account", "account__number", "account__declared_yearly", "start", "end")
    for pk, number, declared, first, end in live.order_by("account_id").values_list(*columns):
        numbered[number] = accounts.setdefault(pk, Outlook(declared))
        accounts[pk].terms.append((first, end))
    wanted = [add_months(month, -12) for month in months]
    wanted += months_between(add_months(start, -RECENT_MONTHS), start)
    whole = Load.objects.filter(account__in=live.values("account"), month__in=wanted, gaps=0)
    for pk, month, total in whole.values_list("account", "month", "total"):
        if pk in accounts:
            accounts[pk].history[month] = total
    prospects = []
    own: Any = contacts(actor).exclude(monthly_forecast=None)
    for number, monthly, first in own.values_list(
        "account_number", "monthly_forecast", "expected_from"
    ):
        if account := numbered.get(number):
            account.own_monthly = monthly
        if first:
            prospects.append(Prospect(first, monthly, account))
    return forecast(months, list(accounts.values()), prospects, _cover(actor, months))


def _cover(actor: Actor, months: list[date]) -> dict[date, Kwh]:
    own = Delivery.objects.filter(contract__parties__organisation=actor.tenant, month__in=months)
    signed = Case(When(contract__parties__side=Side.BUY, then=F("volume")), default=-F("volume"))
    return dict(own.values_list("month").annotate(net=Sum(signed)))


@dataclass(frozen=True)
class Headroom:
    purpose: Purpose
    cover: Fen
    requirement: Fen

    @property
    def label(self) -> str:
        return str(self.purpose.label)

    @property
    def headroom(self) -> Fen:
        return self.cover - self.requirement


def headroom(actor: Actor) -> list[Headroom]:
    return [Headroom(each, *cover_and_requirement(actor.tenant.pk, each)) for each in Purpose]

"""Provisional daily clearing, which settlement risk reads."""

from collections import defaultdict
from datetime import date, timedelta
from typing import Any

from apps.core import clock
from apps.core.actors import Actor
from apps.core.bulk import copy_into
from apps.core.locks import Lock, locked
from apps.core.models import StaffRole
from apps.core.months import add_months, month_text, months_between
from apps.core.set_up import is_settled_here
from apps.metering.models import PriceMonth
from apps.metering.queries import price_series
from apps.rulebook.parameters import SPOT_MARKET
from apps.rulebook.queries import rulebook_for
from apps.settlement import parameters, queries
from apps.settlement.gathering.roster import Roster, has_wholesale_data
from apps.settlement.models import DailyClearing
from apps.settlement.rules.spot.book import with_holdings
from apps.settlement.rules.spot.daily import clear_days

MONTHS_BACK = 3
_COLUMNS = {"organisation_id": "int8", "day": "date"} | dict.fromkeys(
    ("used", "generated", "cost"), "int8"
)


def clear_open_months(actor: Actor) -> None:
    """A month keeps its last provisional figures once its wholesale side is final."""
    actor.require_staff(StaffRole.SETTLEMENT)
    now = clock.this_month()
    for month in months_between(add_months(now, -MONTHS_BACK), add_months(now, 1)):
        is_billed = queries.standing(month).filter(results__has_key="wholesale_cost").exists()
        is_ours = is_settled_here(month) and rulebook_for(month)[SPOT_MARKET]
        if is_ours and not is_billed and has_wholesale_data(month):
            clear_month(month)


def clear_month(month: date) -> None:
    with locked(Lock.SETTLEMENT, f"days:{month_text(month)}"):
        rows = _cleared(month)
        stored = DailyClearing.objects.filter(day__gte=month, day__lt=add_months(month, 1))
        before = {row[1:]: row[0] for row in stored.values_list("pk", *_COLUMNS)}
        stored.filter(pk__in=[pk for row, pk in before.items() if row not in rows]).delete()
        copy_into(DailyClearing._meta.db_table, _COLUMNS, sorted(rows - set(before)))


def _cleared(month: date) -> set[tuple[Any, ...]]:
    """An organisation's day counts once all its units have theirs."""
    real_time = price_series(PriceMonth.Kind.REAL_TIME, month)
    day_ahead = price_series(PriceMonth.Kind.DAY_AHEAD, month)
    if real_time is None or day_ahead is None:
        return set()
    roster, point = Roster(month), rulebook_for(month)[parameters.REFERENCE_POINT]
    owned = defaultdict(list)
    in_the_market: dict[int, set[int]] = defaultdict(set)
    for pk, unit in with_holdings(roster.unit_months(), *roster.contracts).items():
        days = clear_days(unit, real_time, day_ahead, point)
        owner = roster.units[pk].organisation_id
        owned[owner].append((unit.generates, days))
        in_the_market[owner].update(roster.presence.days(roster.units[pk]))
    rows, over = set(), (clock.today() - month).days
    for owner, units in owned.items():
        for index in set.intersection(*(set(days) for _, days in units)):
            if index < over:
                used = sum(days[index][0] for generates, days in units if not generates)
                generated = sum(days[index][0] for generates, days in units if generates)
                cost = sum(days[index][1] for _, days in units)
                if cost or index in in_the_market[owner]:
                    rows.add((owner, month + timedelta(days=index), used, generated, cost))
    return rows

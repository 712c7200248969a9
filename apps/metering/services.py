"""What staff do by hand. Readings and prices otherwise come in through `importers`."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from apps.core import audit, clock
from apps.core.actors import Actor
from apps.core.locks import Lock, locked
from apps.core.models import StaffRole
from apps.core.months import add_months, days_of, hours_in, month_text
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.series import MISSING, Series, blank
from apps.core.units import YUAN_PER_MWH, Price
from apps.metering import store
from apps.metering.models import CapAdders, DayAheadVolume, Generation, Load, PriceMonth
from apps.metering.rules.estimates import estimate
from apps.metering.store import Incoming, Key, Table
from apps.participants.models import TradingUnit
from apps.participants.presence import Presence, Record
from apps.rulebook.queries import working_calendar
from apps.rulebook.rules.calendar import DayType


def enter_adders(
    actor: Actor, month: date, running_cost: Price, market_deviation: Price, ancillary: Price
) -> CapAdders:
    """Publish a month's adders, or correct them (SD-RETAIL 16-17)."""
    actor.require_staff(StaffRole.SETTLEMENT)
    if month > clock.this_month():
        raise Refusal(Phrase("This month has not begun."), code="not_begun", field="month")
    prices = {
        "running_cost": running_cost,
        "market_deviation": market_deviation,
        "ancillary": ancillary,
    }
    with locked(Lock.METERING, month_text(month)):
        store.require_not_settled(month)
        adders, _ = CapAdders.objects.update_or_create(month=month, defaults=prices)
        text = Phrase(
            "Entered the cap adders for %(month)s: running cost %(running_cost)s, market "
            "deviation %(market_deviation)s, ancillary services %(ancillary)s",
            month=month_text(month),
            **{name: YUAN_PER_MWH.phrase(price) for name, price in prices.items()},
        )
        audit.record(actor, text, adders)
    return adders


@dataclass(frozen=True)
class Estimated:
    filled: int
    left: int
    """Past hours for which there was no comparable day."""

    @property
    def phrase(self) -> Phrase:
        return Phrase(
            "Hours estimated: %(filled)s. Still missing, for want of a comparable day: %(left)s.",
            **vars(self),
        )


def estimate_gaps(
    actor: Actor,
    month: date,
    reason: str,
    *,
    account_ids: Iterable[int] = (),
    units: Iterable[TradingUnit] = (),
    day_ahead_unit_ids: Iterable[int] = (),
    prices: Iterable[tuple[str, str]] = (),
) -> Estimated:
    """Fill the gaps of these accounts, generating units, volumes and prices (kind and node)."""
    rows: dict[Table, Iterable[Key]] = {
        Load: ((pk,) for pk in account_ids),
        Generation: ((unit.organisation_id, unit.meter) for unit in units if unit.generates),
        DayAheadVolume: ((pk,) for pk in day_ahead_unit_ids),
        PriceMonth: ((str(kind), node) for kind, node in prices),
    }
    return estimate_rows(actor, month, reason, rows)


def estimate_rows(
    actor: Actor, month: date, reason: str, rows: dict[Table, Iterable[Key]]
) -> Estimated:
    """Only hours that have ended. Each estimate is marked, and gives way to a real value."""
    actor.require_staff(StaffRole.SETTLEMENT)
    person = actor.signed_in
    if not reason.strip():
        raise Refusal(Phrase("Give a reason."), field="reason")
    months = [add_months(month, step) for step in (-1, 0, 1)]
    day_types, first = _day_types(months), hours_in(months[0])
    ended = max(0, min(hours_in(month), (clock.now() - clock.at(month)) // timedelta(hours=1)))
    incoming, left = [], 0
    with locked(Lock.METERING, month_text(month)):
        for table, keys in rows.items():
            outside = _outside_the_market(table, month)
            for key, real, gaps in _with_gaps(table, keys, months):
                hours = estimate(real, day_types, range(first, first + ended))
                hours = hours[first : first + hours_in(month)]
                if key in outside:
                    hours[outside[key]], gaps[outside[key]] = MISSING, False
                left += int(np.count_nonzero((gaps & (hours == MISSING))[:ended]))
                incoming.append(Incoming(table, key, month, hours, is_estimate=True))
        text = Phrase(
            "Estimated the gaps of %(month)s: %(reason)s", month=month_text(month), reason=reason
        )
        result = Estimated(store.write(incoming, text, person).added, left)
        if result.filled:
            audit.record(
                actor, Phrase("%(act)s. %(result)s", act=text, result=result.phrase), person
            )
    return result


def _outside_the_market(table: Table, month: date) -> dict[Key, NDArray[np.bool_]]:
    """For each row that is owed for only part of the month, the hours that it is not owed for."""
    presence = Presence(month)
    owners: list[tuple[Key, Record]] = []
    if table is Load:
        owners = [((each.pk,), each) for each in presence.accounts().filter(presence.in_part)]
    elif table is Generation:
        owners = [((each.organisation_id, each.meter), each) for each in presence.units()]
    elif table is DayAheadVolume:
        owners = [((each.pk,), each) for each in presence.units().filter(presence.in_part)]
    outside: dict[Key, NDArray[np.bool_]] = {}
    for key, owner in owners:
        outside.setdefault(key, np.ones(hours_in(month), dtype=bool))[presence.slots(owner)] = False
    return outside


def _day_types(months: list[date]) -> list[DayType | None]:
    """A neighbouring month in a year that is not loaded just offers no comparable day."""
    calendar = working_calendar()
    return [
        calendar.day_type(day) if day.year in {months[1].year, *calendar.years} else None
        for month in months
        for day in days_of(month)
    ]


def _with_gaps(
    table: Table, keys: Iterable[Key], months: list[date]
) -> Iterator[tuple[Key, Series, Series]]:
    """For each row that lacks hours: the real values of the three months, and its own gaps."""
    rows = table._default_manager
    complete = set(rows.filter(month=months[1], gaps=0).values_list(*table.KEY))
    lacking = (key for key in dict.fromkeys(keys) if key not in complete)
    while batch := list(islice(lacking, store.BATCH)):
        among = {f"{table.KEY[-1]}__in": [key[-1] for key in batch]}
        stored: dict[Key, dict[date, Series]] = defaultdict(dict)
        gaps = {}
        for row in rows.filter(month__in=months, **among):
            if row.month == months[1]:
                gaps[row.key] = row.hours == MISSING
            row.hours[row.estimated] = MISSING
            stored[row.key][row.month] = row.hours
        for key in batch:
            real = np.concatenate([stored[key].get(month, blank(month)) for month in months])
            yield key, real, gaps.get(key, blank(months[1]) == MISSING)

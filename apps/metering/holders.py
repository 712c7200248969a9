"""Gives each hour of a meter to whoever held its account that day (SD-NONSPOT 35).

Each holder has an account of its own under the one number. In a month that it held in part, its
other hours are zeros: it used nothing then. So every row is a whole month to whatever bills it,
and no holder's row shows another's load.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date
from typing import TYPE_CHECKING

import numpy as np
from django.db.models import Q

from apps.core.months import add_months
from apps.core.phrases import Phrase
from apps.core.series import MISSING, blank
from apps.core.tenancy import market_scope
from apps.metering.models import Load
from apps.participants.models import Account

if TYPE_CHECKING:
    from apps.metering.store import Incoming

MOST_NAMED = 10


def divided(incoming: Sequence["Incoming"]) -> Sequence["Incoming"]:
    """The same values, under the accounts that they belong to. Needs the market scope."""
    holders = _holders({each.key[0] for each in incoming if each.table is Load})
    if not holders:
        return incoming
    kept, parts = [], defaultdict(list)
    for each in incoming:
        # An estimate rests on one holder's use, and fills only that holder's gaps.
        if each.table is not Load or each.is_estimate or each.key[0] not in holders:
            kept.append(each)
            continue
        present = _present(holders[each.key[0]], each.month)
        for account in present:
            # One reading cannot say how much of it was each holder's.
            parts[account, each.month].append(
                each if len(present) == 1 else each._replace(reading=None)
            )
    return [*kept, *(_share(*row, sources) for row, sources in parts.items())]


def warnings(incoming: Sequence["Incoming"]) -> Iterator[Phrase]:
    """What `divided` will pass over."""
    loads = [each for each in incoming if each.table is Load]
    with market_scope("the grid company reads every tenant's meters"):
        holders = _holders({each.key[0] for each in loads})
    unheld, shared = set(), set()
    for each in loads:
        if accounts := holders.get(each.key[0]):
            count = len(_present(accounts, each.month))
            if count == 0:
                unheld.add(accounts[0].number)
            elif count > 1 and each.reading is not None:
                shared.add(accounts[0].number)
    if unheld:
        yield Phrase(
            "Passed over for the months in which they were not in the market: %(keys)s.",
            keys=_named(unheld),
        )
    if shared:
        yield Phrase(
            "These changed hands within the month, so each holder is settled on its hours and the "
            "monthly reading is passed over: %(keys)s.",
            keys=_named(shared),
        )


def _named(numbers: Collection[str]) -> str:
    return ", ".join(sorted(numbers)[:MOST_NAMED]) + ("…" if len(numbers) > MOST_NAMED else "")


def _holders(account_ids: Collection[int]) -> dict[int, list[Account]]:
    """For those of the accounts whose holding has a first or a last day, all with that number."""
    if not account_ids:
        return {}
    by_number = defaultdict(list)
    for account in Account.objects.filter(Q(held_from__isnull=False) | Q(held_until__isnull=False)):
        by_number[account.number].append(account)
    return {
        account.pk: accounts
        for accounts in by_number.values()
        for account in accounts
        if account.pk in account_ids
    }


def _present(accounts: Iterable[Account], month: date) -> list[Account]:
    return [each for each in accounts if each.is_held_between(month, add_months(month, 1))]


def _share(account: Account, month: date, sources: list["Incoming"]) -> "Incoming":
    """Where a file names both holders, what it gives under this one's own name wins."""
    hours, reading = blank(month), None
    for source in sorted(sources, key=lambda each: each.key == (account.pk,)):
        if source.hours is not None:
            hours = np.where(source.hours == MISSING, hours, source.hours)
        reading = reading if source.reading is None else source.reading
    held = account.held_slots(month)
    hours[: held.start] = hours[held.stop :] = 0
    return sources[0]._replace(key=(account.pk,), hours=hours, reading=reading)

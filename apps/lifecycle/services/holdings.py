"""Starting and ending an organisation's hold on an account (SD-NONSPOT 35).

Callers have authorised the act, and hold the accounts' locks in the market scope.
"""

from collections.abc import Iterable
from datetime import date, timedelta
from typing import Any

import numpy as np

from apps.core import clock
from apps.core.locks import Lock, locked
from apps.core.models import Organisation
from apps.core.months import add_months, month_of, month_text, months_between
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.series import MISSING, Series, blank
from apps.metering import store
from apps.metering.models import Load
from apps.participants.models import Account, Binding, Registration, Review, TradingUnit
from apps.participants.services import agency
from apps.retail.models import ContractMonth, RetailContract
from apps.retail.services import choosing, endings

_KEPT = (
    "holder",
    "voltage",
    "industry",
    "city",
    "capacity_kva",
    "declared_yearly",
    "resold_supply",
)


def require_open_ended(account: Account) -> None:
    account.refresh_from_db()
    if account.status != Review.ACTIVE or account.held_until:
        reason = Phrase("Account %(account)s is not active, or is already to end.", account=account)
        raise Refusal(reason, code="not_held", article="SD-NONSPOT 35")


def require_unused_from(account: Account, day: date) -> None:
    for load in Load.objects.filter(account=account, month__gte=month_of(day)):
        if np.isin(_hours_from(load, day), (MISSING, 0), invert=True).any():
            reason = Phrase("The meter shows use on or after %(day)s.", day=day)
            raise Refusal(reason, code="still_in_use", article="SD-NONSPOT 35", field="day")


def open_account(like: Account, organisation: Organisation, day: date, **details: Any) -> Account:
    kept = {name: getattr(like, name) for name in ("number", *_KEPT)}
    return Account.objects.create(
        organisation=organisation,
        status=Review.ACTIVE,
        admitted_on=day,
        held_from=day,
        held_until=Registration.objects.get(organisation=organisation).held_until,
        **kept | details,
    )


def end(
    account: Account, day: date, why: Phrase, to: Organisation | None = None, **details: Any
) -> None:
    """The holder's last day is the one before `day`. With `to`, the number passes on."""
    day = max(day, account.held_from or day)
    account.held_until = day
    account.status = Review.CLOSED if day <= clock.today() else Review.ACTIVE
    account.save(update_fields=["held_until", "status"])
    if to:
        open_account(account, to, day, **details)
    _end_supply(account, day, why)
    _divide_readings(account, day, why, is_handed_on=to is not None)


def end_bindings(bindings: Iterable[Binding], month: date) -> None:
    for binding in bindings:
        agency.end_binding(binding, month)


def _end_supply(account: Account, day: date, why: Phrase) -> None:
    first_free = add_months(day - timedelta(days=1), 1)
    for contract in RetailContract.objects.filter(account=account):
        if contract.status == RetailContract.Status.CHOSEN:
            choosing.abandon(contract, why)
        else:
            endings.cut_short(contract, first_free, why)
    end_bindings(account.bindings.filter(end__gt=first_free), first_free)
    waive_deviation_in_part_month(account, day)


def waive_deviation_in_part_month(account: Account, day: date | None) -> None:
    """A baseline is for a whole month, so part of one cannot be judged against it."""
    if day and day.day > 1:
        for month in ContractMonth.objects.filter(account=account, month=month_of(day)):
            month.deviation_waived = month.contract.package.terms.deviation is not None
            month.save(update_fields=["deviation_waived"])


def _divide_readings(account: Account, day: date, why: Phrase, *, is_handed_on: bool) -> None:
    """Store again what is already there from `day` on. The store gives it to its holder."""
    first = month_of(day)
    loads = Load.objects.filter(account=account, month__gte=first)
    months = {first, *months_between(first, add_months(clock.this_month(), 1))}
    months.update(loads.values_list("month", flat=True))
    with locked(Lock.METERING, *map(month_text, months)):
        stored = {
            load.month: store.Incoming(
                Load, (account.pk,), load.month, _hours_from(load, day), load.reading
            )
            for load in loads
        }
        if day > first:
            stored.setdefault(first, store.Incoming(Load, (account.pk,), first, blank(first)))
        store.write(list(stored.values()), why)
        loads.filter(month__gte=day).delete()
        if is_handed_on:
            loads.update(reading=None)


def _hours_from(load: Load, day: date) -> Series:
    """Estimates are left out, since they rest on the earlier holder's use."""
    hours = load.hours.copy()
    hours[: max((day - load.month).days, 0) * 24] = MISSING
    hours[load.estimated] = MISSING
    return hours


def close_ended() -> None:
    for model in (Account, TradingUnit):
        ended = model.objects.filter(status=Review.ACTIVE, held_until__lte=clock.today())
        ended.update(status=Review.CLOSED)

"""Flags the account-months that fall to last-resort supply (SD-NONSPOT 24, 25, 146; FJ 12)."""

from collections.abc import Iterable
from datetime import date

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.urls import reverse

from apps.contracts.coverage import traded_before, wholesale_without_a_contract
from apps.core import clock
from apps.core.models import Kind
from apps.core.months import add_months, month_text
from apps.core.phrases import Phrase
from apps.core.units import fraction_text
from apps.lifecycle.models import Exit
from apps.lifecycle.parameters import LAST_RESORT_AFTER_ANY_EXIT, LAST_RESORT_MULTIPLE
from apps.lifecycle.services.common import registry
from apps.notices.services import notify_each
from apps.participants import queries as participants
from apps.participants.models import Account, LastResort
from apps.participants.parameters import WHOLESALE_LAST_RESORT
from apps.rulebook.queries import rulebook_for

Cause = LastResort.Cause


def refresh() -> None:
    """Last month too, for an outage across the turn of the month, or a change dated back."""
    this_month = clock.this_month()
    for month in (add_months(this_month, -1), this_month):
        with registry():
            leavers = _left(Exit.objects.filter(status__in=Exit.SETTLED, month__lte=month), month)
            wanted = {Cause.LEFT: leavers, Cause.NO_CONTRACT: _uncovered(month)}
            stale = LastResort.objects.filter(month=month)
            for cause, accounts in wanted.items():
                stale = stale.exclude(Q(cause=cause, account__in=accounts))
            stale.delete()
            for cause, accounts in wanted.items():
                _flag(accounts, month, cause)


def flag_leaver(exit: Exit) -> None:
    """Its first month is flagged ahead, so that the grid company can prepare."""
    assert exit.month is not None
    _flag(_left([exit], exit.month), exit.month, Cause.LEFT)


def _left(exits: Iterable[Exit], month: date) -> QuerySet[Account]:
    left = {pk: each.is_penalised for each in exits for pk in each.account_ids}
    flagged = Q(pk__in=[pk for pk, is_penalised in left.items() if is_penalised])
    if rulebook_for(month)[LAST_RESORT_AFTER_ANY_EXIT]:
        flagged |= traded_before(month)
    taken_again = Account.objects.filter(
        number=OuterRef("number"), pk__gt=OuterRef("pk"), admitted_on__lt=add_months(month, 1)
    )
    accounts = Account.objects.filter(flagged, pk__in=left)
    return accounts.exclude(Exists(taken_again))


def _uncovered(month: date) -> QuerySet[Account]:
    bound = participants.bindings_in(month).filter(account=OuterRef("pk"))
    uncovered = Q(organisation__kind=Kind.RETAIL_USER) & ~Q(Exists(bound))
    if rulebook_for(month)[WHOLESALE_LAST_RESORT]:
        uncovered |= wholesale_without_a_contract(month)
    held = Account.objects.filter(participants.held_in(month), admitted_on__lte=month)
    return held.filter(uncovered, traded_before(month))


def _flag(accounts: QuerySet[Account], month: date, cause: str) -> None:
    flagged = LastResort.objects.filter(month=month).values("account")
    new = list(accounts.exclude(pk__in=flagged).values_list("pk", "organisation"))
    if not new:
        return
    multiple = fraction_text(rulebook_for(month)[LAST_RESORT_MULTIPLE])
    terms = {"month": month, "cause": cause, "multiple": multiple}
    LastResort.objects.bulk_create(
        (LastResort(account_id=pk, organisation_id=owner, **terms) for pk, owner in new), 2000
    )
    name = month_text(month)
    url = f"{reverse('lifecycle:last_resort')}?month={name}"
    text = Phrase(
        "In %(month)s the grid company supplies you as a last resort, at %(multiple)s times the "
        "catalogue price.",
        month=name,
        multiple=multiple,
    )
    notify_each({owner for _, owner in new}, text, url, sms=True, key=f"last-resort:{name}")
    text = Phrase(
        "Accounts added to last-resort supply for %(month)s: %(count)s.", month=name, count=len(new)
    )
    notify_each(participants.active_ids(Kind.GRID), text, url)

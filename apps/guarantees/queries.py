from datetime import date, timedelta
from typing import Any, TypeVar

from django.db.models import BigIntegerField, Case, F, QuerySet, Sum, When

from apps.core import clock
from apps.core.actors import Actor
from apps.core.models import Kind, StaffRole
from apps.core.prepared import prepared
from apps.core.units import Fen
from apps.guarantees.models import (
    Call,
    Entry,
    Guarantee,
    LedgerAccount,
    Loan,
    Purpose,
    Requirement,
    ReturnRequest,
)
from apps.guarantees.parameters import WARNING_DAYS
from apps.rulebook.queries import rulebook_for

Rows = TypeVar("Rows", bound=QuerySet[Any])
OVERSEERS = (Kind.GRID, Kind.REGULATOR)


def entitled(actor: Actor, rows: Rows, purpose: str = "guarantee__purpose") -> Rows:
    """A company's own rows. The regulator reads all, and the grid company the settlement side."""
    if actor.oversees(Kind.REGULATOR):
        return rows
    if actor.oversees(Kind.GRID):
        return rows.filter(**{purpose: Purpose.SETTLEMENT})
    return actor.own(rows, staff=(StaffRole.RISK,))


def guarantees(actor: Actor) -> QuerySet[Guarantee]:
    rows = with_balance(Guarantee.objects.select_related("organisation")).order_by("-id")
    if actor.kind == Kind.GRID:
        rows = rows.exclude(accepted_at=None)
    return entitled(actor, rows, "purpose")


def entries(actor: Actor) -> QuerySet[Entry]:
    return entitled(actor, Entry.objects.select_related("guarantee").order_by("id"))


def loans(actor: Actor) -> QuerySet[Loan]:
    rows = Loan.objects.select_related("guarantee", "organisation", "borrower")
    return entitled(actor, rows.order_by("-id"))


def calls(actor: Actor) -> QuerySet[Call]:
    rows = Call.objects.select_related("guarantee", "organisation", "caller")
    return entitled(actor, rows.order_by("-id"))


def returns(actor: Actor) -> QuerySet[ReturnRequest]:
    rows = ReturnRequest.objects.select_related("guarantee").order_by("-id")
    return actor.own(rows, staff=(StaffRole.RISK,))


def requirements(actor: Actor) -> QuerySet[Requirement]:
    rows = Requirement.objects.select_related("organisation").order_by("-id")
    return entitled(actor, rows, "purpose")


def net(account: LedgerAccount = LedgerAccount.COVER, path: str = "") -> Sum:
    """An account's debits less its credits, over the entries at `path`."""
    amount = F(f"{path}amount")
    signed = Case(
        When(**{f"{path}debit": account}, then=amount),
        When(**{f"{path}credit": account}, then=-amount),
    )
    return Sum(signed, default=0, output_field=BigIntegerField())


def with_balance(rows: QuerySet[Guarantee]) -> QuerySet[Guarantee]:
    return rows.annotate(balance=net(path="entries__"))


def balance(guarantee: Guarantee, account: LedgerAccount = LedgerAccount.COVER) -> Fen:
    return Entry.objects.filter(guarantee=guarantee).aggregate(net=net(account))["net"]


def counting(purpose: str, day: date, through: date | None = None) -> QuerySet[Entry]:
    """The entries, to the end of `day`, of the guarantees valid from `day` to `through`."""
    return Entry.objects.filter(
        guarantee__purpose=purpose,
        guarantee__start__lte=day,
        guarantee__end__gt=max(day, through or day),
        posted_at__lt=clock.end_of(day),
    )


def cover(
    organisation_id: int, purpose: str, day: date | None = None, through: date | None = None
) -> Fen:
    """What is left, on `day` (by default today), of the guarantees valid then and to `through`."""
    rows = counting(purpose, day or clock.today(), through).filter(organisation=organisation_id)
    return rows.aggregate(net=net())["net"]


def expiring() -> QuerySet[Guarantee]:
    """The guarantees whose last day is near enough to warn of."""
    today = clock.today()
    horizon = today + timedelta(days=rulebook_for(today)[WARNING_DAYS] + 1)
    held = Guarantee.objects.filter(status=Guarantee.Status.ACCEPTED)
    return held.filter(end__gt=today, end__lte=horizon).order_by("end")


def current_requirement(organisation_id: int, purpose: str) -> Requirement | None:
    return next(iter(_current_requirements(organisation_id, purpose=purpose)), None)


@prepared
def _current_requirements(organisation_id: int, *, purpose: str) -> QuerySet[Requirement]:
    rows = Requirement.objects.filter(organisation=organisation_id, purpose=purpose)
    return rows.filter(is_current=True).defer("working")


def cover_and_requirement(organisation_id: int, purpose: str) -> tuple[Fen, Fen]:
    """Today's cover that lasts as long as the current requirement asks, and that requirement."""
    requirement = current_requirement(organisation_id, purpose)
    if requirement is None:
        return cover(organisation_id, purpose), 0
    # Each entry renews the row, so only a new day can change the cover behind its back.
    if requirement.computed_at >= clock.at(today := clock.today()):
        return requirement.cover, requirement.amount
    return cover(organisation_id, purpose, today, requirement.valid_through), requirement.amount


def trading_credit(organisation_id: int) -> Fen:
    """The valid trading guarantee less the last close's trading risk, but not below 0."""
    held, required = cover_and_requirement(organisation_id, Purpose.TRADING)
    return max(0, held - required)

"""What settlement has worked out, set against what was billed. It needs the market scope."""

from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet, Subquery

from apps.core import set_up
from apps.core.actors import WHOLESALE_KINDS
from apps.core.models import Kind
from apps.core.months import month_of, month_text
from apps.core.units import Fen
from apps.risk import queries
from apps.risk.models import Bill
from apps.risk.rules.reconciling import Correction, Month, Reconciled, overlap, reconcile
from apps.settlement.models import Carryover, DailyClearing, Run, Statement
from apps.settlement.queries import FinalAmount


@dataclass
class Books:
    """One party's statements and bills."""

    organisation_id: int
    months: dict[date, Month] = field(default_factory=dict)
    statements: dict[date, Statement] = field(default_factory=dict)
    """Each month's first."""

    def month(self, month: date) -> Month:
        return self.months.setdefault(month, Month(month))

    @cached_property
    def reconciled(self) -> list[Reconciled]:
        return reconcile(self.months.values())


def books_of(
    organisation_ids: Collection[int] | None = None, everybody_from: date | None = None
) -> dict[int, Books]:
    """Of the retail companies, and of each other wholesale party from its first bill on."""
    whose = Q() if organisation_ids is None else Q(organisation__in=organisation_ids)
    books = {pk: Books(pk) for pk in organisation_ids or ()}
    statements = list(_billable(everybody_from).filter(whose))
    corrections = {each.pk for each in statements if each.previous_id}
    billed_apart: dict[int, Fen] = defaultdict(int)
    for bill in queries.standing_bills().filter(whose):
        owner = bill.organisation_id
        month = books.setdefault(owner, Books(owner)).month(bill.month)
        month.issued += bill.sign * bill.amount
        month.credited += bill.sign * bill.credited
        if bill.statement_id in corrections:
            billed_apart[bill.statement_id] += bill.sign * bill.amount
        elif bill.taken_over or bill.predates_totals:
            month.is_honoured = True
    for each in statements:
        own = books.setdefault(each.organisation_id, Books(each.organisation_id))
        if each.previous_id:
            is_empty = not (each.charge or each.energy)
            own.month(each.month).corrections.append(
                Correction(each.owed, each.carried_into, is_empty, billed_apart[each.pk])
            )
        else:
            own.month(each.month).total, own.statements[each.month] = each.owed, each
    _mark_settled(books, whose)
    return books


def _mark_settled(books: dict[int, Books], whose: Q) -> None:
    months = ((pk, each) for pk, own in books.items() for each in own.months.values())
    unstated = [(pk, each) for pk, each in months if each.total is None]
    if unstated:
        final = set(Run.objects.filter(status=Run.Status.FINAL).values_list("month", flat=True))
        held = Statement.objects.filter(whose, account=None, status=Statement.Status.HELD)
        waiting = set(held.values_list("organisation", "month"))
        for pk, each in unstated:
            each.is_settled = each.month in final and (pk, each.month) not in waiting


def _billable(everybody_from: date | None) -> QuerySet[Any]:
    earlier = Bill.objects.filter(
        organisation=OuterRef("organisation"), month__lte=OuterRef("month"), cancelled_for=""
    )
    wanted = Q(kind=Kind.RETAILER) | Q(Exists(earlier))
    if everybody_from:
        wanted |= Q(month__gte=everybody_from)
    carried = Carryover.objects.filter(
        origin=OuterRef("pk"), cause=Carryover.Causes.CORRECTION, run__status=Run.Status.FINAL
    )
    rows = queries.final_statements().filter(wanted, account=None, kind__in=WHOLESALE_KINDS)
    return rows.annotate(carried_into=Subquery(carried.values("run__month")[:1]))


def statements_to_bill(everybody_from: date | None = None) -> list[FinalAmount]:
    """`cost` is what is still to be billed of the statement's total."""
    found = []
    for owner, books in sorted(books_of(everybody_from=everybody_from).items()):
        for month, amount in ((m.month, m.to_bill) for m in books.reconciled if m.to_bill):
            final = books.statements[month]
            assert final.finalised_at
            found.append(
                FinalAmount(final.pk, final.number, owner, month, amount, False, final.finalised_at)
            )
    return found


@dataclass(frozen=True)
class Unbilled:
    amounts: dict[str, Fen]
    """By day, or by month for a final statement and, below 0, for a bill on account."""
    closed: set[date]
    """The months for which a statement or an honoured bill counts, and not their days."""
    ahead: dict[date, Fen]
    """By month: what was billed on account beyond its cleared days."""


def unbilled(company_id: int) -> Unbilled:
    """A month in which the company is to be paid counts as 0, like any money owed to it."""
    months = books_of([company_id])[company_id].reconciled
    closed = {m.month for m in months if m.total is not None or (m.is_honoured and m.billed > 0)}
    amounts = {month_text(m.month): max(0, m.to_bill) + max(0, m.to_carry) for m in months}
    amounts = {month: amount for month, amount in amounts.items() if amount}
    since = set_up.first_month() or date.min
    cleared = DailyClearing.objects.filter(organisation=company_id, day__gte=since)
    costs = Counter[date]()
    for day, cost in cleared.values_list("day", "cost"):
        if month_of(day) not in closed:
            amounts[day.isoformat()] = cost
            costs[month_of(day)] += cost
    ahead = {m.month: m.billed for m in months if m.billed > 0 and m.month not in closed}
    for month, billed in ahead.items():
        if covered := overlap(billed, costs[month]):
            amounts[month_text(month)] = -covered
            ahead[month] -= covered
    return Unbilled(dict(sorted(amounts.items())), closed, ahead)


def not_yet_billed(company_id: int) -> dict[str, Fen]:
    return unbilled(company_id).amounts

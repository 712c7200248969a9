"""The contracts and debts that would outlast a departure (SD-NONSPOT 23, 36)."""

from datetime import date
from typing import Any

from django.db.models import F, Max, Q, QuerySet

from apps.contracts.models import Contract, Delivery, Position
from apps.contracts.rules.custom_curves import monthly
from apps.contracts.rules.sides import Book, Side
from apps.contracts.services.book import Deal, conclude
from apps.core import clock
from apps.core.models import Organisation
from apps.core.months import add_months, month_text
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.series import Series
from apps.core.units import YUAN
from apps.lifecycle.models import Exit
from apps.notices.services import notify_each
from apps.participants.models import Binding
from apps.risk.queries import owed

_REVERSED_AS: dict[str, str] = {
    Contract.Kind.BILATERAL: Contract.Kind.BILATERAL,
    Contract.Kind.AUCTION: Contract.Kind.AUCTION,
    Contract.Kind.LISTING: Contract.Kind.LISTING,
    Contract.Kind.REDUCTION: Contract.Kind.BILATERAL,
    Contract.Kind.TRANSFER: Contract.Kind.LISTING,
}
_ADJUSTMENTS = (Contract.Kind.MOVED_OUT, Contract.Kind.MOVED_IN)
_REVERSAL = "reversal:"


def bindings_from(organisation: Organisation, month: date) -> QuerySet[Binding]:
    theirs = Binding.objects.filter(Q(user=organisation) | Q(retailer=organisation))
    return theirs.filter(end__gt=month).exclude(end=F("start"))


def outstanding(organisation: Organisation, month: date) -> list[Phrase]:
    """What stands from `month` on. A position that was traded back to nothing does not."""
    found = []
    if end := bindings_from(organisation, month).aggregate(end=Max("end"))["end"]:
        last = month_text(add_months(end, -1))
        found.append(Phrase("Retail contracts run until the end of %(month)s.", month=last))
    positions = Position.objects.filter(organisation=organisation, month__gte=month)
    held = [row.month for row in positions if sum(getattr(row, book) for book in Book)]
    if held:
        last = month_text(max(held))
        found.append(Phrase("Wholesale contracts run until the end of %(month)s.", month=last))
    return found


def _in_the_way_of(exit: Exit) -> list[Phrase]:
    next_month = add_months(clock.this_month(), 1)
    return outstanding(exit.organisation, next_month) if exit.is_open else []


def require_none(organisation: Organisation, month: date, article: str) -> None:
    for what in outstanding(organisation, month):
        reason = Phrase("%(what)s End them first, or choose a later month.", what=what)
        raise Refusal(reason, code="contracts_outstanding", article=article, field="month")


def unpaid_bills(organisation: Organisation) -> QuerySet[Any]:
    """Those that are kept here. The grid company has the rest on its own books."""
    return owed().filter(organisation=organisation)


def require_no_arrears(organisation: Organisation) -> None:
    """Bills not yet due may stand, since the settlement guarantee stays until they are paid."""
    if overdue := list(unpaid_bills(organisation).filter(due_on__lt=clock.today())):
        reason = Phrase(
            "%(amount)s is overdue on %(bills)s. It has to be paid, or called on the guarantee, "
            "before the exit.",
            amount=YUAN.phrase(sum(bill.unpaid for bill in overdue)),
            bills=", ".join(bill.number for bill in overdue),
        )
        raise Refusal(reason, code="arrears", article="SD-NONSPOT 36")


def facts_of(exit: Exit) -> dict[str, Any]:
    """What the participant and staff are shown of an exit."""
    unpaid = unpaid_bills(exit.organisation)
    return {"exit": exit, "outstanding": _in_the_way_of(exit), "unpaid": unpaid}


def reverse_wholesale(organisation: Organisation, month: date) -> None:
    """Undo its traded contracts from `month` on, each by an opposite one at the same price.

    The book is append-only, and this way both sides' positions, risk and statements follow.
    """
    contracts = Contract.objects.filter(
        parties__organisation=organisation, kind__in=_REVERSED_AS, end__gt=month
    ).distinct()
    done = set(contracts.values_list("source", flat=True))
    deals = [
        deal
        for contract in contracts.exclude(source__startswith=_REVERSAL).order_by("id")
        if f"{_REVERSAL}{contract.pk}" not in done and (deal := _opposite(contract, month))
    ]
    for deal, reversal in zip(deals, conclude(deals), strict=True):
        text = Phrase(
            "A party is leaving the market, so contract %(number)s cancels one of yours from "
            "%(month)s.",
            number=reversal,
            month=month_text(month),
        )
        notify_each({unit.organisation_id for unit in deal.units.values()}, text)


def _opposite(contract: Contract, month: date) -> Deal | None:
    adjustments = Q(contract__original=contract, contract__kind__in=_ADJUSTMENTS)
    deliveries = Delivery.objects.filter(Q(contract=contract) | adjustments, month__gte=month)
    hours: dict[date, Series] = {}
    for each in deliveries.select_related("contract"):
        sign = -1 if each.contract.kind == Contract.Kind.MOVED_OUT else 1
        hours[each.month] = hours.get(each.month, 0) + sign * each.hours
    if not (volume := sum(monthly(hours).values())):
        return None
    parties = {Side(party.side): party for party in contract.parties.select_related("unit")}
    return Deal(
        source=f"{_REVERSAL}{contract.pk}",
        kind=_REVERSED_AS[contract.kind],
        seller=parties[Side.BUY].unit,
        buyer=parties[Side.SELL].unit,
        start=max(contract.start, month),
        end=contract.end,
        volume=volume,
        price=contract.price,
        traded_on=clock.today(),
        product=contract.product,
        hours=hours,
        cycle=contract.cycle,
        component=contract.component,
        # Each goes on knowing just what it knew of the other, who now has its former side.
        names={side: party.counterparty for side, party in parties.items()},
    )

"""Cutting a filed contract short. An ending takes effect from a month's start."""

from datetime import date

from django.db.models import Count, F, Sum

from apps.core import audit, clock
from apps.core.actors import Actor
from apps.core.explanations import Line
from apps.core.locks import Lock, locked
from apps.core.models import Organisation, StaffRole
from apps.core.months import add_months, month_text
from apps.core.phrases import Phrase
from apps.notices.services import notify, notify_each
from apps.participants.services import agency
from apps.retail.models import ChangeRequest, Negotiation, Package, RetailContract
from apps.retail.rules.termination import explain_termination_fee
from apps.retail.services import choosing, warnings

OPEN = (ChangeRequest.Status.PENDING, ChangeRequest.Status.ACCEPTED)


def first_free_month(contract: RetailContract, way: str = "") -> date:
    """Next month. A fee is billed with the last month supplied, so there has to be one."""
    first = add_months(contract.start, 1 if way == ChangeRequest.Way.FEE else 0)
    return max(first, add_months(clock.this_month(), 1))


def fee_today(contract: RetailContract) -> Line | None:
    terms = contract.package.conditions.ways_out.fee
    if terms is None:
        return None
    settled = contract.months.aggregate(
        charges=Sum("payable", default=0), months_run=Count("payable")
    )
    return explain_termination_fee(terms, total_months=contract.length, **settled)


def cut_short(
    contract: RetailContract, before: date, why: Phrase, *, for_fee: bool = False
) -> None:
    """The caller has authorised this."""
    with locked(Lock.ACCOUNT, contract.account_id):
        contract.refresh_from_db()
        before = max(before, contract.start)
        if before >= contract.runs_until or contract.binding is None:
            return
        if for_fee and (fee := fee_today(contract)):
            contract.months.filter(month=add_months(before, -1)).update(fee_line=fee.to_json())
        contract.months.filter(month__gte=before).delete()
        agency.end_binding(contract.binding, before)
        contract.runs_until, contract.ending = before, why
        contract.save(update_fields=["runs_until", "ending"])
        moot = contract.requests.filter(status__in=OPEN).exclude(month__lt=before)
        moot.update(status=ChangeRequest.Status.WITHDRAWN)
        if not contract.is_running:
            warnings.close_all(contract)
        text = Phrase(
            "Contract %(number)s no longer applies from %(month)s. %(why)s",
            number=contract.number,
            month=month_text(before),
            why=why,
        )
        notify_each(
            [contract.user_id, contract.retailer_id], text, contract.get_absolute_url(), sms=True
        )


def complete_switch(contract: RetailContract, before: date) -> None:
    """The new contract is being filed, so the user is never left without one."""
    leave = contract.requests.get(
        kind=ChangeRequest.Kind.SWITCH, status=ChangeRequest.Status.ACCEPTED
    )
    leave.status = ChangeRequest.Status.DONE
    leave.save(update_fields=["status"])
    why = Phrase("The user switched to another package.")
    cut_short(contract, before, why, for_fee=leave.way == ChangeRequest.Way.FEE)


def lapse_company_contracts(actor: Actor, retailer: Organisation, reason: Phrase | str) -> None:
    """On a company's default or exit. Its customers are told, and are free from next month."""
    actor.require_staff(StaffRole.RISK, StaffRole.REGISTRATION)
    next_month = add_months(clock.this_month(), 1)
    why = Phrase(
        "%(name)s can no longer supply: %(reason)s. You are free to sign with another company.",
        name=retailer,
        reason=reason,
    )
    with locked(Lock.ORGANISATION, retailer.pk):
        theirs = RetailContract.objects.filter(retailer=retailer)
        running = theirs.filter(status=RetailContract.Status.FILED, runs_until__gt=next_month)
        for contract in running.exclude(runs_until=F("start")):
            cut_short(contract, next_month, why)
        for contract in theirs.filter(status=RetailContract.Status.CHOSEN):
            choosing.abandon(contract, why)
            notify(contract.user_id, why, contract.get_absolute_url())
        Package.objects.filter(retailer=retailer, status="published").update(status="withdrawn")
        Negotiation.objects.filter(retailer=retailer, status__in=["requested", "proposed"]).update(
            status=Negotiation.Status.CLOSED
        )
        action = Phrase("Ended the company's retail contracts: %(reason)s", reason=reason)
        audit.record(actor, action, retailer, organisation_id=retailer.pk)

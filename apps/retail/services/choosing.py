"""Choosing a package, and the cooling-off that follows a choice without the cap (SD-RETAIL 28)."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

from django.core.files.base import File
from django.db import transaction
from django.db.models import Q, QuerySet

from apps.core import audit, clock
from apps.core.actors import SYSTEM, Actor
from apps.core.labels import wrong_state
from apps.core.locks import Lock, locked
from apps.core.models import Kind, StaffRole
from apps.core.months import add_months, month_text
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.tenancy import market_scope
from apps.core.units import Kwh
from apps.documents.services import attach
from apps.notices.services import notify
from apps.participants.models import Account, Suspension
from apps.participants.services import agency, suspensions
from apps.retail import parameters
from apps.retail.models import AcknowledgementText, ChangeRequest, Package, RetailContract
from apps.retail.queries.customers import customer
from apps.retail.rules.signing import SigningRules
from apps.retail.rules.terms import ContractTerms, Declaration
from apps.retail.services import warnings
from apps.rulebook.queries import current_rulebook, rulebook_for

Status, Stage = RetailContract.Status, RetailContract.Stage
FURTHEST_START = 12


def signing_rules(account_id: int | None = None) -> SigningRules:
    rulebook, today = current_rulebook(), clock.today()
    rules = SigningRules(
        rulebook[parameters.CUT_OFF_DAY],
        timedelta(hours=rulebook[parameters.COOLING_OFF_HOURS]),
        rulebook[parameters.MULTI_YEAR],
    )
    if account_id and today.day > rules.cut_off_day:
        with market_scope("the former company's suspension is its own record"):
            if _stranded().filter(account=account_id).exists():
                return replace(rules, stranded_in=add_months(today, 1))
    return rules


def _stranded() -> QuerySet[RetailContract]:
    """Cut short from next month, with a company that can no longer sign."""
    next_month = add_months(clock.this_month(), 1)
    bars = Suspension.objects.filter(activity=Suspension.Activity.SIGNING, ended_at=None)
    cut_short = RetailContract.objects.filter(runs_until=next_month, end__gt=next_month)
    return cut_short.filter(retailer__in=bars.values("organisation"))


def choose(
    actor: Actor,
    account: Account,
    package: Package,
    start: date,
    months: int,
    *,
    cap: bool = True,
    baselines: Sequence[Kwh] = (),
    green_volume: Kwh = 0,
) -> RetailContract:
    """Replace the account's open choice. Without the cap, a new cooling-off starts."""
    user = actor.require(Kind.RETAIL_USER)
    actor.require_party(account.organisation_id)
    rules, now = signing_rules(account.pk), clock.now()
    rules.check_start(start, now.date())
    if start > add_months(now.date(), FURTHEST_START):
        raise Refusal(Phrase("A contract starts within the next 12 months."), field="start")
    rules.check_term(start, add_months(start, months), package.conditions)
    contract = RetailContract(
        user=user,
        retailer=package.retailer,
        account=account,
        account_number=account.number,
        package=package,
        start=start,
        end=add_months(start, months),
        cap=cap,
        baselines=list(baselines),
        green_volume=green_volume,
        chosen_at=now,
    )
    if rulebook_for(start)[parameters.PASS_THROUGH]:
        choose_pass_through(contract)
    elif not cap:
        _start_cooling_off(contract, rules)
    contract.runs_until = contract.end
    check_declaration(package, contract.declaration)
    with locked(Lock.ACCOUNT, account.pk):
        contract.replaces = _switching_from(contract)
        require_still_possible(contract)
        for earlier in RetailContract.objects.filter(account=account, status=Status.CHOSEN):
            abandon(earlier, Phrase("Another package was chosen."))
        contract.save()
        warnings.review([contract])
        names = {"package": package.code, "account": account}
        with_cap = Phrase("Chose %(package)s for %(account)s, with the cap", **names)
        without = Phrase("Chose %(package)s for %(account)s, without the cap", **names)
        audit.record(actor, with_cap if contract.cap else without, contract)
    return contract


def check_declaration(package: Package, declaration: Declaration) -> None:
    for field, volumes in {
        "baselines": declaration.baselines,
        "green_volume": [declaration.green_volume],
    }.items():
        if min(volumes, default=0) < 0:
            raise Refusal(Phrase("This cannot be negative."), field=field)
    ContractTerms(package.terms, declaration)


def choose_pass_through(contract: RetailContract) -> None:
    contract.cap = False
    if contract.package.conditions.profit_share is None:
        reason = Phrase("This package states no margin ceiling, which is now required.")
        raise Refusal(reason, code="no_margin_ceiling", article="SD-RETAIL 22")


def _start_cooling_off(contract: RetailContract, rules: SigningRules) -> None:
    contract.cooling_ends_at = contract.chosen_at + rules.cooling_off
    earliest = rules.earliest_start_without_cap(contract.chosen_at)
    if contract.start < earliest:
        end = add_months(earliest, contract.length)
        contract.start = earliest
        contract.end = end if rules.multi_year else min(end, date(earliest.year + 1, 1, 1))
        rules.check_term(contract.start, contract.end, contract.package.conditions)


def _switching_from(contract: RetailContract) -> RetailContract | None:
    leave = ChangeRequest.objects.filter(
        kind=ChangeRequest.Kind.SWITCH,
        status=ChangeRequest.Status.ACCEPTED,
        contract__account=contract.account_id,
        contract__start__lt=contract.end,
        contract__runs_until__gt=contract.start,
    ).first()
    if leave and leave.way == ChangeRequest.Way.FEE and contract.start <= leave.contract.start:
        reason = Phrase(
            "A contract that is left for a fee runs for its first month, %(month)s.",
            month=month_text(leave.contract.start),
        )
        raise Refusal(reason, field="start")
    return leave.contract if leave else None


def require_still_possible(contract: RetailContract) -> None:
    """What has to hold both when a package is chosen and when it is sealed."""
    account = Account.objects.get(pk=contract.account_id)
    package = Package.objects.select_related("retailer").filter(pk=contract.package_id).first()
    if package is None or not (_is_on_offer(package, account) or renewal_for(contract)):
        raise Refusal(Phrase("This package is not on offer."), code="not_on_offer")
    signing = suspensions.Activity.SIGNING
    suspensions.require_counterparty_free(package.retailer, signing)
    suspensions.require_counterparty_free(account.organisation, signing)
    if objection := package.conditions.eligibility.objection(customer(account)):
        raise Refusal(objection, code="not_eligible", article="SD-2026 12")
    if contract.replaces_id and contract.replaces != _switching_from(contract):
        raise Refusal(Phrase("The leave to switch has lapsed. Ask for it again."), code="no_leave")
    replacing = contract.replaces.binding_id if contract.replaces else None
    agency.require_free(
        account, contract.retailer_id, contract.start, contract.end, replacing=replacing
    )


def _is_on_offer(package: Package, account: Account) -> bool:
    if package.is_negotiated:
        negotiation = getattr(package, "negotiation", None)
        return bool(negotiation and negotiation.is_open and negotiation.account_id == account.pk)
    return package.status == Package.Status.PUBLISHED


def renewal_for(contract: RetailContract) -> ChangeRequest | None:
    """The company's agreement to carry a contract on, under a package no longer on offer."""
    return ChangeRequest.objects.filter(
        kind=ChangeRequest.Kind.RENEWAL,
        status=ChangeRequest.Status.ACCEPTED,
        contract__account=contract.account_id,
        contract__package=contract.package_id,
        contract__runs_until__lte=contract.start,
    ).first()


def require_cooled_off(contract: RetailContract) -> None:
    if contract.cooling_ends_at and clock.now() < contract.cooling_ends_at:
        reason = Phrase(
            "This choice has no price cap, and its cooling-off lasts until %(time)s.",
            time=f"{contract.cooling_ends_at.astimezone(clock.MARKET_ZONE):%Y-%m-%d %H:%M:%S}",
        )
        raise Refusal(reason, code="cooling_off", article="SD-RETAIL 28")


def require_form_due(contract: RetailContract) -> None:
    if contract.status != Status.CHOSEN:
        raise wrong_state(contract.stage)
    if contract.cooling_ends_at is None:
        raise Refusal(Phrase("This choice needs no acknowledgement."), code="no_form_needed")
    require_cooled_off(contract)


def upload_acknowledgement(actor: Actor, contract: RetailContract, file: File[Any]) -> None:
    actor.require(Kind.RETAIL_USER)
    actor.require_party(contract.user_id)
    with locked(Lock.ACCOUNT, contract.account_id):
        contract.refresh_from_db()
        require_form_due(contract)
        if contract.seals.exists():
            raise Refusal(Phrase("A party has already sealed on the form that was uploaded."))
        # It bears an ID number, so it is not shared with the retail company.
        contract.acknowledgement = attach(file, contract.user_id)
        contract.acknowledged_at = clock.now()
        contract.save(update_fields=["acknowledgement", "acknowledged_at"])
        audit.record(actor, Phrase("Uploaded the signed acknowledgement"), contract)


def cancel_choice(actor: Actor, contract: RetailContract) -> None:
    actor.require(Kind.RETAIL_USER, active=False)
    actor.require_party(contract.user_id)
    with locked(Lock.ACCOUNT, contract.account_id):
        contract.refresh_from_db()
        if contract.status != Status.CHOSEN:
            raise wrong_state(contract.stage)
        abandon(contract, Phrase("The user dropped this choice."))
        audit.record(actor, Phrase("Dropped the choice %(choice)s", choice=contract), contract)


def abandon(contract: RetailContract, why: Phrase) -> None:
    """The caller holds the account's lock."""
    contract.status, contract.ending = Status.ABANDONED, why
    contract.save(update_fields=["status", "ending"])
    warnings.close_all(contract)


def overdue_choices() -> list[RetailContract]:
    too_early = Q(start__lt=signing_rules().earliest_start(clock.today()))
    excused = Q(start__gt=clock.today(), account__in=_stranded().values("account"))
    return list(RetailContract.objects.filter(too_early, ~excused, status=Status.CHOSEN))


def lapse(contract: RetailContract) -> None:
    with locked(Lock.ACCOUNT, contract.account_id):
        contract.refresh_from_db()
        if contract.status == Status.CHOSEN:
            text = Phrase(
                "The choice for %(account)s was not sealed by the cut-off, and has lapsed.",
                account=contract.account_number,
            )
            abandon(contract, text)
            notify(contract.user_id, text, contract.get_absolute_url(), sms=True)
            audit.record(SYSTEM, text, contract, organisation_id=contract.user_id)


@transaction.atomic
def set_acknowledgement_text(actor: Actor, text: str) -> AcknowledgementText:
    """Blank text brings back the platform's own wording."""
    actor.require_staff(StaffRole.TRADING, StaffRole.RISK)
    record = AcknowledgementText.objects.create(
        text=text, set_by=actor.signed_in, set_at=clock.now()
    )
    audit.record(actor, Phrase("Replaced the text of the acknowledgement form"), record)
    return record

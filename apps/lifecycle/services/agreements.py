"""Agency agreements sealed on paper (SD-NONSPOT 32).

One that names a package becomes an ordinary retail contract, always with the cap. Going without
it takes the user's own choice, cooling-off and acknowledgement, which only the platform can
witness (SD-RETAIL 11, 28).
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from typing import Any

from django.core.files.base import File

from apps.core import clock
from apps.core.actors import Actor
from apps.core.labels import label
from apps.core.locks import Lock, locked
from apps.core.models import Kind, Role, StaffRole
from apps.core.months import add_months, month_of, month_text, months_between
from apps.core.numbering import next_number
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.tenancy import market_scope
from apps.core.units import Kwh
from apps.documents.services import attach
from apps.lifecycle.models import AgencyAgreement
from apps.lifecycle.parameters import AGREEMENT_NEEDS_PACKAGE
from apps.lifecycle.services import holdings
from apps.lifecycle.services.common import require_status, tell
from apps.notices.services import notify
from apps.participants.models import Account, Review
from apps.participants.rules.identifiers import read_code, tidy
from apps.participants.services import agency, suspensions
from apps.retail.models import Package, RetailContract
from apps.retail.parameters import PASS_THROUGH
from apps.retail.services import choosing, sealing, warnings
from apps.rulebook.queries import rulebook_for

Status, ARTICLE = AgencyAgreement.Status, "SD-NONSPOT 32"


def file(
    actor: Actor,
    *,
    account_number: str,
    holder: str,
    start: date,
    months: int,
    paper: File[Any],
    both_seals: bool,
    package: Package | None = None,
    baselines: Sequence[Kwh] = (),
    green_volume: Kwh = 0,
) -> AgencyAgreement:
    company = actor.require(Kind.RETAILER, role=Role.SIGNATORY)
    if not both_seals:
        reason = Phrase("The agreement must bear both parties' seals.")
        raise Refusal(reason, code="seals", article=ARTICLE, field="both_seals")
    suspensions.require_not_suspended(company.pk, suspensions.Activity.SIGNING)
    with market_scope("the account is not yet this company's customer"):
        account = _find_account(read_code(account_number, "account_number"), holder)
    agreement = AgencyAgreement(
        user_id=account.organisation_id,
        retailer=company,
        account=account,
        account_number=account.number,
        holder=account.holder,
        start=start,
        end=add_months(start, months),
        package=package,
        baselines=list(baselines),
        green_volume=green_volume,
        submitted_at=clock.now(),
    )
    with _locked(agreement):
        _check(agreement)
        waiting = AgencyAgreement.objects.filter(retailer=company, status=Status.PENDING)
        if waiting.filter(account=account).exists():
            reason = Phrase("An agreement of yours for this account is already under review.")
            raise Refusal(reason, code="agreement_open", field="account_number")
        agreement.paper = attach(paper, company.pk, shared_with_id=agreement.user_id, field="paper")
        agreement.save()
        text = Phrase(
            "%(name)s filed a paper agreement for account %(account)s. If you did not seal it, "
            "say so at once.",
            name=company,
            account=account,
        )
        notify(agreement.user_id, text, agreement.get_absolute_url(), sms=True, popup=True)
        tell(actor, agreement, _news(agreement), company.pk)
    return agreement


def _find_account(number: str, holder: str) -> Account:
    """One refusal for both mistakes, so that it does not reveal which numbers are registered."""
    held = Account.objects.filter(
        number=number, status=Review.ACTIVE, organisation__kind=Kind.RETAIL_USER
    )
    for account in held.order_by("-id"):
        if tidy(account.holder) == tidy(holder):
            return account
    reason = Phrase(
        "No retail user's account has this number and this name on its supply contract."
    )
    raise Refusal(reason, code="no_such_account", article=ARTICLE, field="holder")


@contextmanager
def _locked(agreement: AgencyAgreement) -> Iterator[None]:
    with (
        market_scope("an agreement reads and binds both parties' records"),
        locked(Lock.ORGANISATION, agreement.retailer_id),
        locked(Lock.ACCOUNT, agreement.account_id),
    ):
        yield


def _check(agreement: AgencyAgreement) -> RetailContract | None:
    """Refuse what cannot be bound now. Returns the contract that it would become, unsaved."""
    account = agreement.account = Account.objects.get(pk=agreement.account_id)
    _require_start(agreement, account)
    if tidy(account.holder) != tidy(agreement.holder):
        reason = Phrase("The name on the supply contract has changed since this was filed.")
        raise Refusal(reason, code="name_differs", article=ARTICLE)
    if agreement.package:
        return _contract(agreement, agreement.package)
    months = months_between(agreement.start, agreement.end)
    if any(rulebook_for(month)[AGREEMENT_NEEDS_PACKAGE] for month in months):
        reason = Phrase("Name the package that the months are to be billed under.")
        raise Refusal(reason, code="package_needed", article="SD-RETAIL 10", field="package")
    for party in (agreement.retailer, account.organisation):
        suspensions.require_counterparty_free(party, suspensions.Activity.SIGNING)
    agency.require_free(account, agreement.retailer_id, agreement.start, agreement.end)
    return None


def _require_start(agreement: AgencyAgreement, account: Account) -> None:
    """The cut-off is judged on the day of filing. A new holding could not have met it."""
    start, this_month = agreement.start, clock.this_month()
    if start > add_months(this_month, choosing.FURTHEST_START):
        raise Refusal(Phrase("A contract starts within the next 12 months."), field="start")
    if account.held_from and month_of(account.held_from) == start >= this_month:
        return
    if start <= this_month:
        reason = Phrase("%(month)s has already begun.", month=month_text(start))
        raise Refusal(reason, code="past_cut_off", article=ARTICLE, field="start")
    filed_on = clock.day_of(agreement.submitted_at)
    choosing.signing_rules(account.pk).check_start(start, filed_on)


def _contract(agreement: AgencyAgreement, package: Package) -> RetailContract:
    if package.retailer_id != agreement.retailer_id or package.is_negotiated:
        reason = Phrase("Name one of your own published packages.")
        raise Refusal(reason, code="not_on_offer", field="package")
    contract = RetailContract(
        user_id=agreement.user_id,
        retailer_id=agreement.retailer_id,
        account=agreement.account,
        account_number=agreement.account_number,
        package=package,
        start=agreement.start,
        end=agreement.end,
        runs_until=agreement.end,
        cap=True,
        baselines=agreement.baselines,
        green_volume=agreement.green_volume,
        chosen_at=agreement.submitted_at,
    )
    if rulebook_for(contract.start)[PASS_THROUGH]:
        choosing.choose_pass_through(contract)
    choosing.signing_rules().check_term(contract.start, contract.end, package.conditions)
    choosing.check_declaration(package, contract.declaration)
    choosing.require_still_possible(contract)
    return contract


def approve(actor: Actor, agreement: AgencyAgreement) -> None:
    actor.require_staff(StaffRole.REGISTRATION)
    with _locked(agreement):
        require_status(agreement, Status.PENDING)
        if contract := _check(agreement):
            sealing.file_contract(contract)
            holdings.waive_deviation_in_part_month(contract.account, contract.account.held_from)
            warnings.review([contract])
            agreement.contract, agreement.binding = contract, contract.binding
        else:
            term = agreement.start, agreement.end
            reference = next_number(f"DL{agreement.start.year}-")
            agreement.binding = agency.bind(
                agreement.account, agreement.retailer_id, *term, reference
            )
        _decide(actor, agreement, Status.APPROVED)


def reject(actor: Actor, agreement: AgencyAgreement, reason: str) -> None:
    actor.require_staff(StaffRole.REGISTRATION)
    _stop(actor, agreement, Status.REJECTED, reason)


def withdraw(actor: Actor, agreement: AgencyAgreement) -> None:
    """The company takes it back, or the user says that it never sealed it."""
    party = actor.require(Kind.RETAILER, Kind.RETAIL_USER, active=False)
    actor.require_party(agreement.retailer_id, agreement.user_id)
    _stop(actor, agreement, Status.DISOWNED if party.pk == agreement.user_id else Status.WITHDRAWN)


def _stop(
    actor: Actor, agreement: AgencyAgreement, status: AgencyAgreement.Status, note: str = ""
) -> None:
    with market_scope("both parties share the record"), locked(Lock.ACCOUNT, agreement.account_id):
        require_status(agreement, Status.PENDING)
        agreement.note = note
        _decide(actor, agreement, status)


def _decide(actor: Actor, agreement: AgencyAgreement, status: AgencyAgreement.Status) -> None:
    agreement.status = status
    agreement.save()
    tell(actor, agreement, _news(agreement), agreement.retailer_id, agreement.user_id)


def _news(agreement: AgencyAgreement) -> Phrase:
    return Phrase(
        "The paper agreement for account %(account)s: %(status)s.",
        account=agreement.account_number,
        status=label(Status(agreement.status)),
    )

"""Negotiated terms: the user invites, the company offers, and the user chooses the offer."""

from datetime import date

from apps.core import audit, clock
from apps.core.actors import Actor
from apps.core.labels import wrong_state
from apps.core.locks import Lock, locked
from apps.core.models import Kind, Organisation
from apps.core.months import add_months
from apps.core.numbering import next_number
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.notices.services import notify
from apps.participants.models import Account, Review
from apps.participants.services import agency, suspensions
from apps.retail.models import Negotiation, Package, RetailContract
from apps.retail.rules.conditions import LONGEST_TERM, Conditions
from apps.retail.services import choosing
from apps.retail.services.packages import Design, apply_design

Status = Negotiation.Status


def invite(
    actor: Actor,
    account: Account,
    retailer: Organisation,
    start: date,
    months: int,
    *,
    wishes: str = "",
    share_history: bool = False,
) -> Negotiation:
    user = actor.require(Kind.RETAIL_USER)
    actor.require_party(account.organisation_id)
    if account.status != Review.ACTIVE:
        raise wrong_state(Review(account.status))
    if retailer.kind != Kind.RETAILER:
        raise Refusal(Phrase("Choose a retail company that is in the market."), field="retailer")
    suspensions.require_counterparty_free(retailer, suspensions.Activity.SIGNING)
    rules, end = choosing.signing_rules(account.pk), add_months(start, months)
    rules.check_start(start, clock.today())
    rules.check_term(start, end, Conditions(longest_term=LONGEST_TERM))
    with locked(Lock.ACCOUNT, account.pk):
        open_ones = Negotiation.objects.filter(status__in=[Status.REQUESTED, Status.PROPOSED])
        if open_ones.filter(account=account, retailer=retailer).exists():
            raise Refusal(Phrase("Such a request is already open."), code="already_asked")
        negotiation = Negotiation.objects.create(
            user=user,
            retailer=retailer,
            account=account,
            account_number=account.number,
            start=start,
            end=end,
            wishes=wishes,
            created_at=clock.now(),
        )
        if share_history:
            agency.share_history(actor, account, retailer)
        text = Phrase("%(user)s invited an offer from %(retailer)s.", user=user, retailer=retailer)
        notify(retailer.pk, text, negotiation.get_absolute_url())
        audit.record(actor, text, negotiation)
    return negotiation


def offer(actor: Actor, negotiation: Negotiation, design: Design) -> Package:
    """A new offer replaces the last, and any unsealed choice of it."""
    company = actor.require(Kind.RETAILER)
    actor.require_party(negotiation.retailer_id)
    suspensions.require_not_suspended(company.pk, suspensions.Activity.SIGNING)
    package = Package(
        retailer=company, offered_to_id=negotiation.user_id, status=Package.Status.NEGOTIATED
    )
    apply_design(package, design)
    with locked(Lock.ACCOUNT, negotiation.account_id):
        text = Phrase("%(name)s has made an offer.", name=company)
        _set_aside(negotiation, text)
        package.code = next_number(f"{company.registration.package_prefix}N", digits=4)
        package.published_at = clock.now()
        package.save()
        negotiation.offer, negotiation.status = package, Status.PROPOSED
        negotiation.save()
        notify(negotiation.user_id, text, negotiation.get_absolute_url())
        audit.record(actor, text, negotiation)
    return package


def close(actor: Actor, negotiation: Negotiation) -> None:
    party = actor.require(Kind.RETAIL_USER, Kind.RETAILER)
    actor.require_party(negotiation.user_id, negotiation.retailer_id)
    with locked(Lock.ACCOUNT, negotiation.account_id):
        text = Phrase("%(name)s ended the negotiation.", name=party)
        _set_aside(negotiation, text)
        negotiation.status = Status.CLOSED
        negotiation.save()
        notify(negotiation.other_party(party.pk), text, negotiation.get_absolute_url())
        audit.record(actor, text, negotiation)


def _set_aside(negotiation: Negotiation, why: Phrase) -> None:
    negotiation.refresh_from_db()
    if not negotiation.is_open:
        raise wrong_state(Status(negotiation.status))
    if negotiation.offer:
        for contract in negotiation.offer.contracts.filter(status=RetailContract.Status.CHOSEN):
            choosing.abandon(contract, why)

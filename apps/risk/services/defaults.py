"""Credit default (SD-SPOT 10.3.2). It cannot be undone, so it takes two members of staff."""

from apps.core import audit, clock
from apps.core.actors import Actor
from apps.core.models import Kind, StaffRole
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.guarantees.services.ledger import holding, update
from apps.notices.services import notify_each, notify_staff
from apps.participants.services.suspensions import Activity, lift, suspend
from apps.retail.services.endings import lapse_company_contracts
from apps.risk.models import Default, MarginCall
from apps.risk.services.margin_calls import ARTICLE, members_of
from apps.risk.services.reviews import review

Status = Default.Status


def propose(actor: Actor, call: MarginCall, reason: str) -> Default:
    actor.require_staff(StaffRole.RISK)
    with holding(call, MarginCall.Status.SUSPENDED, MarginCall.Status.LIMITED):
        live = (Status.PROPOSED, Status.DEFAULTED)
        if Default.objects.filter(organisation=call.organisation, status__in=live).exists():
            refusal = Phrase("A default of this company is already proposed or confirmed.")
            raise Refusal(refusal, code="already_proposed")
        default = Default.objects.create(
            organisation=call.organisation,
            margin_call=call,
            reason=reason,
            proposed_by=actor.signed_in,
        )
        text = Phrase("A default of %(name)s awaits a second person.", name=default)
        notify_staff(StaffRole.RISK, text)
        audit.record(actor, text, default)
    return default


def confirm(actor: Actor, default: Default) -> None:
    """The company's retail contracts lapse, and its customers may sign elsewhere."""
    actor.require_staff(StaffRole.RISK)
    actor.require_second_person(default.proposed_by_id)
    company = default.organisation
    with holding(default, Status.PROPOSED):
        update(default, status=Status.DEFAULTED, confirmed_at=clock.now())
        cause = Phrase("credit default: %(reason)s", reason=default.reason)
        for activity in (Activity.TRADING, Activity.SIGNING):
            suspend(company.pk, activity, default.source, cause, ARTICLE)
        lapse_company_contracts(actor, company, default.reason)
        text = Phrase("%(name)s is in default. Its retail contracts have lapsed.", name=company)
        notify_each([company.pk, *members_of(Kind.GRID, Kind.REGULATOR)], text, sms=True)
        review(company.pk)
        audit.record(actor, text, default, organisation_id=company.pk)


def drop(actor: Actor, default: Default) -> None:
    actor.require_staff(StaffRole.RISK)
    with holding(default, Status.PROPOSED):
        update(default, status=Status.DROPPED)
        audit.record(actor, Phrase("Dropped the default of %(name)s", name=default), default)


def readmit(actor: Actor, default: Default) -> None:
    """Lapsed contracts stay lapsed."""
    actor.require_staff(StaffRole.RISK)
    with holding(default, Status.DEFAULTED):
        if MarginCall.objects.filter(organisation=default.organisation, met_at=None).exists():
            reason = Phrase("The company has yet to meet its margin call.")
            raise Refusal(reason, code="shortfall", article=ARTICLE)
        update(default, status=Status.ENDED, ended_at=clock.now())
        lift(default.organisation_id, default.source)
        text = Phrase("%(name)s has been readmitted after its default.", name=default)
        notify_each(members_of(Kind.GRID, Kind.REGULATOR), text)
        audit.record(actor, text, default, organisation_id=default.organisation_id)

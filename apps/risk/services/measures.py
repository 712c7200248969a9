"""Measures that staff choose to take (SD-SPOT 10.2.2(5), 10.3.2, 10.3.3)."""

from apps.contracts.services import caps
from apps.core import audit
from apps.core.actors import Actor
from apps.core.labels import label
from apps.core.locks import Lock, locked
from apps.core.models import Organisation, StaffRole
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import YUAN, Fen, Kwh
from apps.guarantees.models import Purpose
from apps.guarantees.services.ledger import holding, update
from apps.notices.services import notify
from apps.participants.services.suspensions import Activity, lift, suspend
from apps.risk.models import ExtraCover, MarginCall
from apps.risk.services.reviews import review

PRECAUTION = "risk-precaution"
Status = MarginCall.Status


def require_trading(call: MarginCall) -> None:
    if call.purpose != Purpose.TRADING:
        reason = Phrase("This measure is for a shortfall of the trading guarantee.")
        raise Refusal(reason, code="wrong_purpose", article="SD-SPOT 10.3.2")


def set_limits(actor: Actor, call: MarginCall, net_cap: Kwh, turnover_cap: Kwh) -> None:
    """Monthly caps take the place of the suspension, until the call is met."""
    actor.require_staff(StaffRole.RISK)
    require_trading(call)
    with holding(call, Status.SUSPENDED, Status.LIMITED):
        update(call, status=Status.LIMITED)
        lift(call.organisation_id, call.source)
        caps.restrict(actor, call.organisation.units.get(), net_cap, turnover_cap)


def demand_extra(
    actor: Actor, company: Organisation, purpose: Purpose, amount: Fen, reason: str
) -> None:
    """It replaces any earlier demand. An amount of 0 only ends that one."""
    actor.require_staff(StaffRole.RISK)
    if amount < 0:
        raise Refusal(Phrase("This cannot be negative."), field="amount")
    with locked(Lock.ORGANISATION, company.pk):
        ExtraCover.objects.filter(organisation=company, purpose=purpose).delete()
        if amount:
            ExtraCover.objects.create(
                organisation=company, purpose=purpose, amount=amount, reason=reason
            )
        text = Phrase(
            "The extra “%(kind)s” demanded is now %(amount)s: %(reason)s",
            kind=label(purpose),
            amount=YUAN.phrase(amount),
            reason=reason,
        )
        notify(company.pk, text)
        review(company.pk, [purpose])
        audit.record(actor, text, company, organisation_id=company.pk)


def suspend_as_precaution(actor: Actor, company: Organisation, reason: str) -> None:
    actor.require_staff(StaffRole.RISK)
    with locked(Lock.ORGANISATION, company.pk):
        cause = Phrase("a precaution of the centre: %(reason)s", reason=reason)
        suspend(company.pk, Activity.TRADING, PRECAUTION, cause, "SD-SPOT 10.3.3")
        action = Phrase("Suspended trading: %(reason)s", reason=reason)
        audit.record(actor, action, company, organisation_id=company.pk)


def end_precaution(actor: Actor, company: Organisation) -> None:
    actor.require_staff(StaffRole.RISK)
    with locked(Lock.ORGANISATION, company.pk):
        lift(company.pk, PRECAUTION)
        action = Phrase("Ended the precautionary suspension")
        audit.record(actor, action, company, organisation_id=company.pk)

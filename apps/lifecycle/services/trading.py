"""Stops what is already in the order books. Call it outside `registry`, whose lock comes later."""

from apps.auctions.models import Phase, TradingSession
from apps.auctions.services import running
from apps.auctions.services.cancelling import cancel_orders_of
from apps.core import clock
from apps.core.actors import SYSTEM
from apps.core.models import Organisation
from apps.core.phrases import Phrase
from apps.participants.models import Intervention, Suspension
from apps.participants.services import interventions


def cancel_orders_of_entity(credit_code: str, cause: Phrase) -> None:
    for member in Organisation.objects.filter(credit_code=credit_code):
        cancel_orders_of(SYSTEM, member.pk, cause)


def suspend_sessions(record: Intervention) -> None:
    """Without this, a call would still clear on the orders that it already has."""
    today = TradingSession.objects.filter(
        status=TradingSession.Status.ANNOUNCED, day__lte=clock.today(), closes_at__gt=clock.now()
    )
    for session in today.filter(stop_reason=""):
        running.suspend(SYSTEM, session, record.ground, _reason(record))


def resume_sessions() -> None:
    """Those that a suspension of the market stopped, once no such suspension stands."""
    trading = Suspension.Activity.TRADING
    if Suspension.objects.filter(organisation=None, activity=trading, ended_at=None).exists():
        return
    reasons = map(_reason, Intervention.objects.filter(organisation=None, session_code=""))
    for session in TradingSession.objects.filter(stop_reason__in=list(reasons)):
        if session.phase_at(clock.now()) is Phase.SUSPENDED:
            running.resume(SYSTEM, session)


def close_records_of_ended_sessions() -> None:
    codes = Intervention.objects.filter(ended_at=None).exclude(session_code="")
    for code in codes.values_list("session_code", flat=True):
        if TradingSession.objects.filter(code=code, closes_at__lte=clock.now()).exists():
            interventions.session_released(code, Phrase("The session closed without resuming."))


def _reason(record: Intervention) -> str:
    return f"{record.number} {record.cause}".strip()

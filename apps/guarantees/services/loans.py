"""Lending a settlement guarantee's original to the grid company (SD-SPOT 10.2.8(3))."""

from datetime import datetime

from django.urls import reverse

from apps.core import audit, clock
from apps.core.actors import Actor
from apps.core.models import Kind, StaffRole
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.guarantees import parameters
from apps.guarantees.models import Guarantee, Loan, Purpose
from apps.guarantees.services.ledger import holding, require_valid, update
from apps.notices.services import notify, notify_each, notify_staff
from apps.rulebook.queries import current_rulebook, working_calendar, working_days_from_today

ARTICLE = "SD-SPOT 10.2.8"
Status = Loan.Status


def ask_to_borrow(actor: Actor, guarantee: Guarantee, reason: str) -> Loan:
    grid = actor.require(Kind.GRID)
    if guarantee.purpose != Purpose.SETTLEMENT:
        refusal = Phrase("The grid company can use only settlement guarantees.")
        raise Refusal(refusal, code="wrong_purpose", article="SD-SPOT 10.2.4")
    with holding(guarantee, Guarantee.Status.ACCEPTED):
        require_valid(guarantee)
        require_at_the_centre(guarantee)
        loan = Loan.objects.create(
            organisation_id=guarantee.organisation_id,
            borrower=grid,
            guarantee=guarantee,
            reason=reason,
            requested_at=clock.now(),
            call_by=working_days_from_today(current_rulebook()[parameters.BORROWING_DAYS]),
        )
        text = Phrase(
            "The grid company has asked for the original of guarantee %(number)s: %(reason)s",
            number=guarantee,
            reason=reason,
        )
        notify(guarantee.organisation_id, text, guarantee.get_absolute_url(), sms=True)
        notify_staff(StaffRole.RISK, text)
        audit.record(actor, text, loan)
    return loan


def lend(actor: Actor, loan: Loan, collected_by: str) -> None:
    actor.require_staff(StaffRole.RISK)
    with holding(loan, Status.REQUESTED):
        require_in_time(loan)
        update(
            loan,
            status=Status.LENT,
            lent_at=clock.now(),
            collected_by=collected_by,
            due_back_at=due_back_after(loan.call_by),
        )
        _tell(actor, loan, Phrase("The original of guarantee %(number)s was lent.", number=loan))


def decline(actor: Actor, loan: Loan, reason: str) -> None:
    actor.require_staff(StaffRole.RISK)
    with holding(loan, Status.REQUESTED):
        update(loan, status=Status.REJECTED, review_note=reason)
        text = Phrase(
            "The original of guarantee %(number)s will not be lent: %(reason)s",
            number=loan,
            reason=reason,
        )
        _tell(actor, loan, text)


def take_back(actor: Actor, loan: Loan) -> None:
    actor.require_staff(StaffRole.RISK)
    with holding(loan, Status.LENT):
        update(loan, status=Status.BACK, back_at=clock.now())
        text = Phrase("The original of guarantee %(number)s is back at the centre.", number=loan)
        _tell(actor, loan, text)


def lapse(loan: Loan) -> None:
    with holding(loan):
        if loan.status == Status.REQUESTED:
            update(loan, status=Status.LAPSED)


def chase(loan: Loan) -> None:
    text = Phrase("The original of guarantee %(number)s is overdue at the centre.", number=loan)
    key = f"loan-overdue:{loan.pk}"
    notify(loan.borrower_id, text, reverse("guarantees:calls"), key=key)
    notify_staff(StaffRole.RISK, text, key=key)


def due_back_after(moment: datetime) -> datetime:
    """The deadline that runs from the day of a call, or from the last day for one."""
    days = current_rulebook()[parameters.HANDING_BACK_DAYS]
    return clock.end_of(working_calendar().add_working_days(clock.last_day_by(moment), days))


def require_in_time(loan: Loan) -> None:
    if clock.now() >= loan.call_by:
        reason = Phrase(
            "The last day for this call was %(day)s. Ask for the original again.",
            day=clock.last_day_by(loan.call_by),
        )
        raise Refusal(reason, code="too_late", article=ARTICLE)


def require_at_the_centre(guarantee: Guarantee) -> None:
    guarantee.loans.filter(status=Status.REQUESTED, call_by__lte=clock.now()).update(
        status=Status.LAPSED
    )
    if guarantee.loans.filter(status__in=Loan.OPEN).exists():
        reason = Phrase("The grid company has the original, or has asked for it.")
        raise Refusal(reason, code="on_loan", article=ARTICLE)


def _tell(actor: Actor, loan: Loan, text: Phrase) -> None:
    notify_each([loan.borrower_id, loan.organisation_id], text, loan.guarantee.get_absolute_url())
    audit.record(actor, text, loan, organisation_id=loan.organisation_id)

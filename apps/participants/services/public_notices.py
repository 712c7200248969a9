"""Public notice. Callers have authorised the act, and hold `Lock.IDENTITIES`."""

from datetime import date, timedelta

from django.db.models import QuerySet

from apps.core import clock
from apps.core.models import Organisation
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.participants.models import Objection, PublicNotice

Status = PublicNotice.Status


def publish(
    organisation: Organisation, subject: PublicNotice.Subject, summary: Phrase, days: int
) -> PublicNotice:
    ends_at = clock.end_of(clock.today() + timedelta(days=days)) if days else clock.now()
    return PublicNotice.objects.create(
        organisation=organisation,
        subject=subject,
        summary=summary,
        starts_at=clock.now(),
        ends_at=ends_at,
    )


def unopposed() -> QuerySet[PublicNotice]:
    """Those that have run their time, with no objection still to be decided."""
    over = PublicNotice.objects.filter(status=Status.ON_NOTICE, ends_at__lte=clock.now())
    return over.exclude(objections__status=Objection.Status.OPEN)


def require_unopposed(notice: PublicNotice) -> None:
    if clock.now() < notice.ends_at:
        reason = Phrase(
            "The public notice lasts until %(time)s.", time=clock.moment_text(notice.ends_at)
        )
        raise Refusal(reason, code="still_on_notice", article="SD-NONSPOT 36")
    if not unopposed().filter(pk=notice.pk).exists():
        raise Refusal(Phrase("An objection has still to be decided."), code="objection_open")


def confirm(notice: PublicNotice, effective_on: date) -> None:
    notice.status, notice.effective_on = Status.DONE, effective_on
    notice.save(update_fields=["status", "effective_on"])


def stop(notice: PublicNotice | None) -> None:
    if notice:
        notice.status = Status.STOPPED
        notice.save(update_fields=["status"])

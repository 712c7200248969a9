"""The record of interventions (SD-NONSPOT 180). Callers have authorised and carried out the act."""

from apps.core import clock
from apps.core.models import Kind, Organisation
from apps.core.numbering import next_number
from apps.core.phrases import Phrase
from apps.notices.services import notify_each
from apps.participants import queries
from apps.participants.models import Intervention


def open_record(
    ground: str,
    cause: str,
    means: Phrase,
    *,
    organisation: Organisation | None = None,
    session_code: str = "",
) -> Intervention:
    now = clock.now()
    record = Intervention.objects.create(
        number=next_number(f"GY{now.year}-", 4),
        organisation=organisation,
        session_code=session_code,
        ground=ground,
        cause=cause,
        means=means,
        started_at=now,
    )
    _report(record, Phrase("Intervention %(number)s has begun.", number=record))
    return record


def close_record(record: Intervention, result: Phrase) -> None:
    record.status, record.ended_at, record.result = Intervention.Status.ENDED, clock.now(), result
    record.save(update_fields=["status", "ended_at", "result"])
    _report(record, Phrase("Intervention %(number)s has ended. Read its report.", number=record))


def session_stopped(code: str, ground: str, cause: str) -> None:
    means = Phrase("The trading session was suspended.")
    open_record(ground, cause, means, session_code=code)


def session_released(code: str, result: Phrase) -> None:
    for record in Intervention.objects.filter(session_code=code, ended_at=None):
        close_record(record, result)


def _report(record: Intervention, text: Phrase) -> None:
    notify_each(queries.active_ids(Kind.REGULATOR), text, record.get_absolute_url())

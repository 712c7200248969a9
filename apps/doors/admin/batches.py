"""One operation on many records. The worker takes them in turn, each in its own transaction.

So every rule holds as for a single record, one refusal stops no other, and a restart loses nothing.
"""

import logging
from collections.abc import Sequence
from typing import Any

from celery import shared_task
from django.apps import apps
from django.contrib import admin
from django.db import InterfaceError, OperationalError, transaction
from django.http import QueryDict

from apps.core import audit, clock
from apps.core.actors import Actor, Channel
from apps.core.bulk import copy_into
from apps.core.locks import exclusively
from apps.core.phrases import Phrase
from apps.core.refusals import Forbidden, Refusal
from apps.core.sweep import enqueue
from apps.core.tenancy import market_scope
from apps.doors.admin.operations import Setback
from apps.doors.models import Batch, Outcome

logger = logging.getLogger(__name__)
Result = Outcome.Result

RECORDS_PER_TASK = 100
"""Then it queues up again, so that a long batch holds up no other background work."""


@transaction.atomic
def start(actor: Actor, screen: Any, operation: str, ids: Sequence[int], inputs: str = "") -> Batch:
    """`inputs` is the operation's form as it was sent, as a query string."""
    actor.require_staff(*screen.roles)
    if not ids:
        raise Refusal(Phrase("Tick at least one record."), code="nothing_picked")
    batch = Batch.objects.create(
        person=actor.signed_in,
        records=screen.opts.label_lower,
        operation=operation,
        inputs=inputs,
        size=len(ids),
        started_at=clock.now(),
    )
    columns = {"batch_id": "int8", "record_id": "int8", "name": "text", "result": "text"}
    rows = [(batch.pk, pk, "", Result.WAITING.value) for pk in ids]
    copy_into(Outcome._meta.db_table, columns, rows)
    audit.record(actor, Phrase("Started a bulk review of %(count)s", count=len(ids)), batch)
    enqueue(work_on_batch, batch.pk)
    return batch


@transaction.atomic
def stop(actor: Actor, batch: Batch) -> None:
    """Leave alone the records whose turn has not come. What is done stays done."""
    actor.require_staff(*screen_of(batch).roles)
    left = batch.outcomes.filter(result=Result.WAITING).update(result=Result.STOPPED)
    _end(batch)
    audit.record(actor, Phrase("Stopped a bulk review with %(count)s left", count=left), batch)


@shared_task
def work_on_batch(batch_id: int) -> None:
    with exclusively(f"batch {batch_id}") as alone, market_scope("staff act on the whole market"):
        if not alone:
            return
        batch = Batch.objects.select_related("person").get(pk=batch_id)
        waiting = batch.outcomes.filter(result=Result.WAITING).order_by("id")
        for outcome in waiting[:RECORDS_PER_TASK]:
            _take_turn(batch, outcome)
        if not (has_more := waiting.exists()):
            _end(batch)
    if has_more:
        enqueue(work_on_batch, batch_id)


def screen_of(batch: Batch) -> Any:
    return admin.site.get_model_admin(apps.get_model(batch.records))


def _end(batch: Batch) -> None:
    Batch.objects.filter(pk=batch.pk, ended_at=None).update(ended_at=clock.now())


@transaction.atomic
def _take_turn(batch: Batch, outcome: Outcome) -> None:
    """The outcome commits with the act itself, so that none is ever done twice or unreported."""
    if not Outcome.objects.filter(pk=outcome.pk, result=Result.WAITING).update(result=Result.DONE):
        return
    try:
        with transaction.atomic():
            outcome.result, outcome.note = _act(batch, outcome)
    except Refusal as refusal:
        outcome.result, outcome.note = Result.REFUSED, refusal.phrase
    except (InterfaceError, OperationalError):
        raise  # The database is at fault, not the record, and the sweep will try again.
    except Exception:
        logger.exception("Record %s of batch %s failed", outcome.record_id, batch.pk)
        outcome.result = Result.FAILED
        outcome.note = Phrase("A fault of the system was logged. This record is unchanged.")
    outcome.save()


def _act(batch: Batch, outcome: Outcome) -> tuple[Result, Phrase]:
    screen, actor = screen_of(batch), Actor(Channel.ADMIN, batch.person)
    record = screen.model._default_manager.filter(pk=outcome.record_id).first()
    if record is None:
        raise Refusal(Phrase("This record no longer exists."))
    outcome.name = str(record)
    if not batch.person.is_active:
        raise Forbidden(Phrase("%(name)s may no longer sign in.", name=batch.person))
    actor.require_staff(*screen.roles)
    perform = getattr(screen, batch.operation)
    form = perform.operation.form(QueryDict(batch.inputs))
    if not form.is_valid():
        raise Refusal(Phrase("What was entered for this review is no longer valid."))
    answer = perform(actor, record, **form.cleaned_data)
    if isinstance(answer, Setback):
        return Result.SET_BACK, answer.reason
    return Result.DONE, screen.state_of(record)

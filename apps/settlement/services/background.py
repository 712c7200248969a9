"""Publishing and approving on a worker, as each takes minutes for a province.

What can be refused at once is. The worker then calls the same service, in the person's name.
"""

from celery import shared_task

from apps.core.actors import Actor, Channel
from apps.core.locks import exclusively
from apps.core.models import StaffRole
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.sweep import enqueue
from apps.core.tenancy import market_scope
from apps.notices.services import notify_staff
from apps.settlement.models import Run
from apps.settlement.services import finalising, review
from apps.settlement.services.runs import console_url, month_locked, will_be_tried_again
from apps.settlement.services.staleness import Staleness


def start_publishing(actor: Actor, run: Run) -> None:
    actor.require_staff(StaffRole.SETTLEMENT)
    with month_locked(run.month):
        review.require_publishable(run)
        _start(actor, run, Run.Task.PUBLISH)


def start_approving(actor: Actor, run: Run, reason: str = "") -> None:
    actor.require_staff(StaffRole.SETTLEMENT)
    with month_locked(run.month):
        finalising.require_approvable(actor, run)
        Staleness.of(run).require_reason(reason)
        _start(actor, run, Run.Task.APPROVE, approval_reason=reason.strip())


def _start(actor: Actor, run: Run, task: Run.Task, **more: str) -> None:
    """Asked twice, the first request stands."""
    asked = {"task": task, "task_by": actor.signed_in, "task_done": 0, "task_total": 0}
    Run.objects.filter(pk=run.pk, task="").update(**asked, **more, failure=None)
    run.refresh_from_db()
    send(run)


def send(run: Run) -> None:
    """The sweep repeats this, which covers lost messages and workers."""
    enqueue(carry_out, run.pk)


@shared_task
def carry_out(run_id: int) -> None:
    with market_scope("settlement crosses every tenant"), exclusively(f"run:{run_id}") as alone:
        waiting = Run.objects.filter(pk=run_id).exclude(task="")
        if not (alone and (run := waiting.first())):
            return
        actor = Actor(Channel.ADMIN, run.task_by)

        def progress(done: int, total: int) -> None:
            waiting.update(task_done=done, task_total=total)

        try:
            if run.task == Run.Task.PUBLISH:
                review.publish(actor, run, progress)
            else:
                finalising.approve(actor, run, run.approval_reason, progress)
        except Refusal as refusal:
            if waiting.update(task="", approval_reason="", failure=refusal.phrase):
                text = Phrase(
                    "The run %(run)s did not go ahead: %(cause)s",
                    run=run.label,
                    cause=refusal.phrase,
                )
                notify_staff(StaffRole.SETTLEMENT, text, console_url(run))
        except Exception as error:
            waiting.update(failure=will_be_tried_again(error))
            raise

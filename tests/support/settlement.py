"""Settling a month in a test. These need the `market` and `travel` fixtures."""

from apps.core import sweep
from apps.settlement.services import finalising, review, runs
from tests.support import cast


def worked_out(service, *args, **kwargs):
    """Start a run as staff, and do at once what the workers would."""
    with sweep.inline_tasks() as run_tasks:
        run = service(cast.staff(), *args, **kwargs)
        run_tasks()
    run.refresh_from_db()
    assert run.status == "draft"
    return run


def drafted(month, plan=None, **options):
    return worked_out(runs.start, month, plan, **options)


def published(run):
    review.publish(cast.staff(), run)
    return run


def finalised(run, travel, reason=""):
    """From a draft or from review, by silence."""
    if run.status == "draft":
        published(run)
    travel(run.review_ends_at)
    review.sign_off(cast.staff(), run, reason)
    finalising.approve(cast.staff(), run, reason)
    return run


def settled(month, travel, plan=None):
    return finalised(drafted(month, plan), travel)


def corrected(month, travel):
    return finalised(worked_out(runs.correct, month, "A reading was wrong"), travel)

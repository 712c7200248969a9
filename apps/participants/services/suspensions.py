"""Bars on activity. Callers have authorised the act, and run in the market scope.

`source` names what imposed a bar, so that lifting one cause leaves the others standing.
"""

from django.db.models import QuerySet

from apps.core import clock
from apps.core.labels import label
from apps.core.models import Organisation
from apps.core.phrases import Phrase
from apps.core.prepared import prepared
from apps.core.refusals import Refusal
from apps.core.tenancy import market_scope
from apps.notices.services import notify_each
from apps.participants import queries
from apps.participants.models import Suspension

Activity = Suspension.Activity


def suspend(
    organisation_id: int | None, activity: Activity, source: str, cause: Phrase, article: str
) -> Suspension:
    suspension, created = Suspension.objects.get_or_create(
        organisation_id=organisation_id,
        activity=activity,
        source=source,
        ended_at=None,
        defaults={"cause": cause, "article": article, "started_at": clock.now()},
    )
    if created:
        notify_each(
            _affected(organisation_id), _suspended(activity, cause), sms=bool(organisation_id)
        )
    return suspension


def lift(organisation_id: int | None, source: str) -> None:
    live = Suspension.objects.filter(organisation=organisation_id, source=source, ended_at=None)
    activities = [Activity(suspension.activity) for suspension in live]
    live.update(ended_at=clock.now())
    for activity in activities:
        text = Phrase("A suspension of “%(activity)s” has been lifted.", activity=label(activity))
        notify_each(_affected(organisation_id), text)


@prepared
def _bars(organisation_id: int, *, activity: Activity) -> QuerySet[Suspension]:
    return queries.suspensions_of(organisation_id).filter(activity=activity)


def require_not_suspended(organisation_id: int, activity: Activity) -> None:
    if suspension := next(iter(_bars(organisation_id, activity=activity)), None):
        reason = _suspended(activity, suspension.cause)
        raise Refusal(reason, code="suspended", article=suspension.article)


def require_counterparty_free(organisation: Organisation, activity: Activity) -> None:
    """As `require_not_suspended`, without giving away another organisation's reasons."""
    with market_scope("a bar on the other party bars the deal"):
        barred = queries.suspensions_of(organisation.pk).filter(activity=activity).exists()
    if barred or not organisation.is_active:
        reason = Phrase("%(name)s cannot enter new contracts at present.", name=organisation)
        raise Refusal(reason, code="counterparty_suspended")


def _suspended(activity: Activity, cause: Phrase) -> Phrase:
    return Phrase("“%(activity)s” is suspended: %(cause)s", activity=label(activity), cause=cause)


def _affected(organisation_id: int | None) -> list[int]:
    if organisation_id:
        return [organisation_id]
    return list(Organisation.objects.filter(status="active").values_list("pk", flat=True))

from datetime import timedelta

from django.contrib.sessions.models import Session
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.core.sweep import due, enqueue
from apps.doors.admin.batches import work_on_batch
from apps.doors.idempotency import KEPT_FOR
from apps.doors.models import Batch, RecordedResponse, RequestCount


@due(every=timedelta(seconds=30), label=_("Resume bulk reviews"))
def resume_batches() -> None:
    """For a lost message or a dead worker. A task that finds its batch in hand just ends."""
    for pk in Batch.objects.filter(ended_at=None).values_list("pk", flat=True):
        enqueue(work_on_batch, pk)


@due(every=timedelta(hours=1), label=_("Purge old requests and sign-in sessions"))
def forget_old_requests() -> None:
    now = timezone.now()
    RecordedResponse.objects.filter(created_at__lt=now - KEPT_FOR).delete()
    RequestCount.objects.filter(expires_at__lt=now).delete()
    Session.objects.filter(expire_date__lt=now).delete()

from datetime import timedelta

from django.contrib.sessions.models import Session
from django.utils import timezone

from apps.core.sweep import due
from apps.doors.idempotency import KEPT_FOR
from apps.doors.models import RecordedResponse, RequestCount


@due(every=timedelta(hours=1))
def forget_old_requests() -> None:
    now = timezone.now()
    RecordedResponse.objects.filter(created_at__lt=now - KEPT_FOR).delete()
    RequestCount.objects.filter(expires_at__lt=now).delete()
    Session.objects.filter(expire_date__lt=now).delete()

from datetime import timedelta

from axes.models import AccessAttempt, AccessFailureLog, AccessLog
from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.access.models import AccessRequest, Invitation, OneTimeCode
from apps.access.services.intent import CODE_LASTS
from apps.access.services.relays import READABLE_FOR
from apps.core import clock
from apps.core.sweep import due


@due(every=timedelta(days=1), label=_("Delete old sign-in logs, invitations and codes"))
def forget_old_sign_ins() -> None:
    oldest = timezone.now() - timedelta(days=settings.ACCESS_LOG_DAYS)
    for log in (AccessAttempt, AccessFailureLog, AccessLog):
        log.objects.filter(attempt_time__lt=oldest).delete()
    Invitation.objects.filter(expires_at__lte=clock.now()).delete()
    OneTimeCode.objects.filter(sent_at__lte=clock.now() - CODE_LASTS).delete()


@due(every=timedelta(minutes=5), label=_("Close access requests that have lapsed"))
def lapse_access_requests() -> None:
    now, requests = clock.now(), AccessRequest.objects
    undecided = requests.filter(status="pending", proposed_at__lte=now - AccessRequest.LASTS)
    unread = requests.filter(status="approved", act="relay", decided_at__lte=now - READABLE_FOR)
    (undecided | unread).update(status=AccessRequest.Status.LAPSED)

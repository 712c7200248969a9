from datetime import timedelta
from functools import partial

from django.utils.translation import gettext_lazy as _

from apps.core import clock
from apps.core.actors import SYSTEM
from apps.core.sweep import due, enqueue, for_each
from apps.imports import services
from apps.imports.models import Upload
from apps.imports.processing import process_upload


@due(every=timedelta(seconds=20), label=_("Resume interrupted uploads"))
def resume_uploads() -> None:
    """For a lost message or a dead worker. A task that finds its upload in hand just ends."""
    for pk in Upload.objects.filter(status__in=Upload.WORKING).values_list("pk", flat=True):
        enqueue(process_upload, pk)


@due(every=timedelta(days=1), label=_("Discard abandoned uploads"))
def discard_abandoned_uploads() -> None:
    cutoff = clock.now() - services.KEPT_UNAPPLIED
    abandoned = Upload.objects.filter(status__in=Upload.WAITING, created_at__lt=cutoff)
    for_each(abandoned, partial(services.discard, SYSTEM))

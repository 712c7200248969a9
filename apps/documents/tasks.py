from datetime import timedelta

from django.utils.translation import gettext_lazy as _

from apps.core.sweep import due
from apps.documents import storage


@due(every=timedelta(hours=1), label=_("Delete files whose record was never saved"))
def remove_abandoned_files() -> None:
    storage.remove_abandoned()

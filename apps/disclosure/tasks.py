from datetime import timedelta

from django.utils.translation import gettext_lazy as _

from apps.core.actors import SYSTEM
from apps.core.sweep import due, for_each
from apps.disclosure.services import publications


@due(every=timedelta(minutes=10), label=_("Draft reports for disclosure"))
def draft_reports() -> None:
    for_each(publications.due_for_drafting(), lambda due: publications.draft(SYSTEM, *due))

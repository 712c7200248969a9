from datetime import timedelta

from apps.core.actors import SYSTEM
from apps.core.sweep import due, for_each
from apps.disclosure.services import publications


@due(every=timedelta(minutes=10))
def draft_reports() -> None:
    for_each(publications.due_for_drafting(), lambda due: publications.draft(SYSTEM, *due))

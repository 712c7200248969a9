from collections.abc import Iterator

from apps.core.actors import Actor
from apps.doors.agenda import Todo, agenda_of
from apps.imports import queries
from apps.imports.models import Upload


@agenda_of()
def waiting_uploads(actor: Actor) -> Iterator[Todo]:
    waiting = queries.uploads(actor).filter(status__in=Upload.WAITING).defer("stored_preview")
    for upload in waiting[:5]:
        title = f"{upload.kind.title} · {upload.get_status_display()}"
        yield Todo(title, upload.get_absolute_url(), upload.name)

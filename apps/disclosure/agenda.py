from collections.abc import Iterator

from apps.core.actors import Actor
from apps.disclosure.queries import records
from apps.doors.agenda import Item, Panel, agenda_of


@agenda_of()
def latest_announcements(actor: Actor) -> Iterator[Item]:
    if latest := list(records.announcements(actor).defer("body")[:3]):
        yield Panel("disclosure/latest.html", {"announcements": latest})

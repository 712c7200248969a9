"""What each reader may see. Row security says the same beneath it."""

from django.db.models import QuerySet

from apps.core.actors import Actor, Channel
from apps.core.models import Kind
from apps.core.tenancy import market_scope
from apps.disclosure.models import Announcement, Audience, Enclosure, Publication
from apps.documents.models import Attachment

ANYBODY = Actor(Channel.PAGE)


def audiences(actor: Actor) -> list[Audience]:
    if actor.is_staff or actor.oversees(Kind.REGULATOR):
        return list(Audience)
    if actor.organisation and actor.organisation.is_active:
        return [Audience.PUBLIC, Audience.MARKET]
    return [Audience.PUBLIC]


def announcements(actor: Actor) -> QuerySet[Announcement]:
    rows = Announcement.objects.filter(status="published", audience__in=audiences(actor))
    return rows.order_by("-is_pinned", "-published_at", "-id")


def enclosures(actor: Actor) -> QuerySet[Enclosure]:
    """Staff also open a draft's."""
    if actor.is_staff:
        return Enclosure.objects.all()
    return Enclosure.objects.filter(announcement__in=announcements(actor))


def file_of(enclosure: Enclosure) -> Attachment:
    with market_scope("whoever may read an announcement may have its files"):
        return Attachment.objects.get(pk=enclosure.attachment_id)


def publications(actor: Actor) -> QuerySet[Publication]:
    """Every edition, since one that was corrected stays on record unless it is withdrawn."""
    rows = Publication.objects.filter(status="published", audience__in=audiences(actor))
    return rows.filter(withdrawn_for="").defer("content").order_by("-month", "id")


def current_publications(actor: Actor) -> QuerySet[Publication]:
    return publications(actor).filter(is_superseded=False)

from collections.abc import Iterator

from django.utils.translation import gettext as _

from apps.auctions.models import Phase, TradingSession
from apps.auctions.queries import sessions as queries
from apps.core import clock
from apps.core.actors import WHOLESALE_KINDS, Actor
from apps.core.models import Kind
from apps.doors.agenda import Todo, agenda_of

MOST_SESSIONS = 3


@agenda_of(*WHOLESALE_KINDS)
def sessions_ahead(actor: Actor) -> Iterator[Todo]:
    if not actor.tenant.is_active:
        return
    coming, now = queries.coming_sessions(actor), clock.now()
    if actor.kind != Kind.GENERATOR:
        coming = coming.exclude(kind=TradingSession.Kind.BASE)
    for session in coming[:MOST_SESSIONS]:
        phase = session.phase_at(now)
        detail = str(phase.label)
        if phase is Phase.BEFORE:
            detail = _("Opens at %(time)s") % {"time": clock.moment_text(session.opens_at)}
        yield Todo(str(session), session.get_absolute_url(), detail, due=session.closes_at)

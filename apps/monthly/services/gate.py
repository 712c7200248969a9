"""What every service of a round starts with. Its session, if any, has the same code and lock."""

from collections.abc import Iterator
from contextlib import contextmanager

from apps.auctions.services import gate as sessions
from apps.core import audit
from apps.core.actors import WHOLESALE_KINDS, Actor
from apps.core.labels import wrong_state
from apps.core.models import Kind, Organisation
from apps.core.phrases import Phrase
from apps.monthly.models import Round
from apps.notices.services import notify_each


@contextmanager
def round_locked(round_: Round, *phases: Round.Phase) -> Iterator[None]:
    """In the market scope, with the round read afresh and in one of `phases`."""
    names = sessions.lock_names(round_.session) if round_.session else [round_.code]
    with sessions.books_locked(names):
        round_.refresh_from_db()
        if round_.phase not in phases:
            raise wrong_state(round_.phase)
        yield


def tell(round_: Round, text: Phrase, kinds: tuple[Kind, ...] = WHOLESALE_KINDS) -> None:
    everybody = Organisation.objects.filter(kind__in=kinds, status=Organisation.Status.ACTIVE)
    notify_each(everybody.values_list("pk", flat=True), text, round_.get_absolute_url())


def record(actor: Actor, action: Phrase, round_: Round) -> None:
    audit.record(actor, action, round_, chain=f"round:{round_.pk}")

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from apps.core import audit
from apps.core.actors import Actor
from apps.core.labels import wrong_state
from apps.core.locks import Lock, locked
from apps.core.phrases import Phrase
from apps.core.tenancy import market_scope
from apps.notices.services import notify_each


@contextmanager
def registry() -> Iterator[None]:
    """One change to who is in the market at a time. They are rare, and each reads other tenants."""
    with market_scope("the register is the centre's to write"), locked(Lock.IDENTITIES):
        yield


def require_status(record: Any, *statuses: str) -> None:
    record.refresh_from_db()
    if record.status not in statuses:
        raise wrong_state(record.Status(record.status))


def tell(actor: Actor, record: Any, text: Phrase, *party_ids: int | None) -> None:
    """Notify the parties but the one acting. Audit for the actor, or else for the first party."""
    acting = actor.organisation.pk if actor.organisation else None
    others = [each for each in party_ids if each and each != acting]
    notify_each(others, text, record.get_absolute_url())
    audit.record(actor, text, record, organisation_id=acting or party_ids[0])

"""The audit trail. Each entry's hash covers the one before it in its chain."""

import hashlib
import json
from collections.abc import Iterator
from datetime import UTC

from django.db.models import Model

from apps.core import clock
from apps.core.actors import Actor
from apps.core.locks import Lock, locked
from apps.core.models import AuditEntry
from apps.core.phrases import Phrase
from apps.core.tenancy import market_scope


def record(
    actor: Actor,
    action: Phrase,
    subject: Model,
    *,
    organisation_id: int | None = None,
    chain: str = "",
) -> None:
    """Add to the chain of the organisation concerned (by default the actor's), else the centre's.

    The chain stays locked until the transaction ends, so record last, and to one chain.
    """
    if organisation_id is None and actor.organisation:
        organisation_id = actor.organisation.pk
    chain = chain or (f"organisation:{organisation_id}" if organisation_id else "centre")
    with market_scope("a chain may be another's"), locked(Lock.AUDIT, chain):
        entries = AuditEntry.objects.filter(chain=chain).order_by("-sequence")
        sequence, previous = entries.values_list("sequence", "digest").first() or (0, "")
        entry = AuditEntry(
            chain=chain,
            sequence=sequence + 1,
            organisation_id=organisation_id,
            person=actor.person,
            channel=actor.channel,
            at=clock.now(),
            action=action,
            subject=f"{subject._meta.label_lower}:{subject.pk}",
        )
        entry.digest = _digest(entry, previous)
        entry.save()


def broken_entries() -> Iterator[AuditEntry]:
    """Each entry that does not follow from the one before it. Needs the market scope."""
    chain, previous = "", ""
    for entry in AuditEntry.objects.order_by("chain", "sequence").iterator(chunk_size=5000):
        if entry.digest != _digest(entry, previous if entry.chain == chain else ""):
            yield entry
        chain, previous = entry.chain, entry.digest


def _digest(entry: AuditEntry, previous: str) -> str:
    content = [
        previous,
        entry.chain,
        entry.sequence,
        entry.organisation_id,
        entry.person_id,
        entry.channel,
        entry.at.astimezone(UTC).isoformat(),
        entry.action.to_json(),
        entry.subject,
    ]
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()

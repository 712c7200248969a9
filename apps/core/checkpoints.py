"""Signed notes of where each audit chain ended, kept outside the database.

A chain's hashes show an entry that was changed, but not a tail that was cut. A checkpoint does.
Each is made only of chains that grew out of the last, so the newest stands for them all.
"""

import base64
import gzip
import json
import re
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import takewhile

from cryptography.exceptions import InvalidSignature
from django.conf import settings
from django.core.files.storage import FileSystemStorage, Storage, storages
from django.db import connection
from django.utils import timezone

from apps.core import audit, encryption, files
from apps.core.actors import SYSTEM
from apps.core.models import AuditEntry
from apps.core.phrases import Phrase

FORMAT = "dianshi-checkpoint-1"
FOLDER = "checkpoints/"
RECENT_KEPT = 24
_NAME = re.compile(rf"{FOLDER}[0-9]{{8}}-[0-9]{{8}}T[0-9]{{6}}Z\.gz")

Heads = dict[str, tuple[int, str]]
"""The position and hash of each chain's newest entry."""


@dataclass(frozen=True)
class Checkpoint:
    number: int
    made_at: str
    heads: Heads
    losses: list[str] = field(default_factory=list)
    """Every cut that an operator has ever accepted, with the reason."""

    @property
    def name(self) -> str:
        return f"{FOLDER}{self.number:08}-{datetime.fromisoformat(self.made_at):%Y%m%dT%H%M%SZ}.gz"

    def signed(self) -> bytes:
        body = json.dumps({"format": FORMAT, **vars(self)}, ensure_ascii=False).encode()
        signature = encryption.signing_key(FORMAT).sign(body)
        return gzip.compress(base64.b64encode(signature) + b"\n" + body, 6)

    @classmethod
    def read(cls, content: bytes) -> "Checkpoint | None":
        """None unless this installation signed exactly these bytes."""
        try:
            signature, _, body = gzip.decompress(content).partition(b"\n")
            encryption.signing_key(FORMAT).public_key().verify(base64.b64decode(signature), body)
        except (InvalidSignature, OSError, EOFError, ValueError, zlib.error):
            return None
        given = json.loads(body)
        heads = {chain: tuple(head) for chain, head in given["heads"].items()}
        return cls(given["number"], given["made_at"], heads, given["losses"])

    def cut_chains(self) -> list[str]:
        """Those that no longer hold the entry that they ended with. Needs the market scope."""
        positions, digests = ([head[part] for head in self.heads.values()] for part in (0, 1))
        with connection.cursor() as cursor:
            cursor.execute(
                """
                SELECT was.chain
                FROM unnest(%s::text[], %s::bigint[], %s::text[]) was (chain, sequence, digest)
                WHERE was.digest IS DISTINCT FROM (SELECT digest FROM core_auditentry now
                    WHERE now.chain = was.chain AND now.sequence = was.sequence)
                ORDER BY 1
                """,
                [list(self.heads), positions, digests],
            )
            return [chain for (chain,) in cursor]

    def faults(self) -> list[str]:
        return [
            f"The chain {chain} has lost entry #{self.heads[chain][0]}, "
            f"which checkpoint {self.number} vouches for."
            for chain in self.cut_chains()
        ]


def newest() -> Checkpoint | None:
    return next((found for _, found in _stored() if found), None)


def faults() -> list[str]:
    """Cut chains, and checkpoints that were tampered with. Needs the market scope."""
    last = newest()
    return [_forged(name) for name, found in _stored() if not found] + (
        last.faults() if last else []
    )


def make() -> list[str]:
    """Note where the chains end, and return the faults met. Call it outside any transaction.

    A cut chain keeps its old head, so the cut goes on showing until an operator accepts it.
    """
    forged = [_forged(name) for name, _ in takewhile(lambda each: not each[1], _stored())]
    last, heads = newest() or Checkpoint(0, "", {}), _heads()
    cut = last.cut_chains()
    heads |= {chain: last.heads[chain] for chain in cut}
    if heads != last.heads:
        _store(last, heads, last.losses)
    return forged + (last.faults() if cut else [])


def accept_loss(reason: str) -> list[str]:
    """Start again from the chains as they are, as after a restore. Returns the chains concerned."""
    last = newest()
    if last is None or not (cut := last.cut_chains()):
        return []
    lost = ", ".join(f"{chain} #{last.heads[chain][0]}" for chain in cut)
    action = Phrase(
        "Accepted that %(count)s audit chains have lost their newest entries: %(reason)s",
        count=len(cut),
        reason=reason,
    )
    audit.record(SYSTEM, action, AuditEntry(pk=0))
    _store(last, _heads(), [*last.losses, f"{_now()}: {reason} ({lost})"])
    return cut


def _forged(name: str) -> str:
    return f"{name} is not a checkpoint of this installation."


def _heads() -> Heads:
    # From chain to chain along the index, so the cost follows the chains and not the entries.
    with connection.cursor() as cursor:
        cursor.execute(
            """
            WITH RECURSIVE heads AS (
                (SELECT chain, sequence, digest FROM core_auditentry
                 ORDER BY chain DESC, sequence DESC LIMIT 1)
                UNION ALL
                SELECT next.* FROM heads, LATERAL (
                    SELECT chain, sequence, digest FROM core_auditentry WHERE chain < heads.chain
                    ORDER BY chain DESC, sequence DESC LIMIT 1) next
            )
            SELECT * FROM heads
            """
        )
        return {chain: (position, digest) for chain, position, digest in cursor}


def _now() -> str:
    return timezone.now().astimezone(UTC).isoformat(timespec="seconds")


def _places() -> list[Storage]:
    copies = [FileSystemStorage(settings.CHECKPOINT_DIR)] if settings.CHECKPOINT_DIR else []
    return [storages["default"], *copies]


def _names(place: Storage) -> list[str]:
    return sorted(filter(_NAME.fullmatch, files.names_in(FOLDER, place)))


def _stored() -> Iterator[tuple[str, Checkpoint | None]]:
    """Newest first. An old checkpoint under a new name counts as forged."""
    found = [(name, place) for place in _places() for name in _names(place)]
    for name, place in sorted(found, key=lambda each: each[0], reverse=True):
        with suppress(FileNotFoundError), place.open(name) as file:
            checkpoint = Checkpoint.read(file.read())
            yield name, checkpoint if checkpoint and checkpoint.name == name else None


def _store(last: Checkpoint, heads: Heads, losses: list[str]) -> None:
    checkpoint = Checkpoint(last.number + 1, _now(), heads, losses)
    content = checkpoint.signed()
    for place in _places():
        files.save_whole(checkpoint.name, content, place)
        names = [name for name in _names(place) if name < checkpoint.name]
        first_of_months = {name.partition("-")[2][:6]: name for name in reversed(names)}
        for name in set(names[: 1 - RECENT_KEPT]) - set(first_of_months.values()):
            place.delete(name)

"""The one way to lock. Locks are PostgreSQL's, and are held until the transaction ends."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from enum import IntEnum
from itertools import groupby
from operator import itemgetter
from zlib import crc32

from django.db import connection, transaction


class Lock(IntEnum):
    """A block may nest only locks that come later in this list, which rules out deadlocks."""

    REQUEST = 10
    UPLOAD = 20
    SET_UP = 25
    """A take-over, and the opening."""
    RULEBOOK = 30
    SETTLEMENT = 40
    SESSION = 50
    LISTING = 60
    CONTRACT = 70
    IDENTITIES = 75
    """Who holds which credit code and phone."""
    ORGANISATION = 80
    """Also its quotas, its guarantees and its retail ratio."""
    ACCOUNT = 90
    METERING = 100
    NUMBERING = 110
    AUDIT = 120


_NUMEROUS = {Lock.CONTRACT, Lock.ORGANISATION, Lock.ACCOUNT, Lock.AUDIT}
"""One transaction may take these by the thousand. PostgreSQL has room for only some 15,000
advisory locks, but for any number of row locks, so each of these has a row."""

# An upsert locks the row that it finds even when it then changes nothing.
_LOCK_ROWS = """
    INSERT INTO core_lockrow (key) SELECT unnest('{%s}'::bigint[])
    ON CONFLICT (key) DO UPDATE SET key = excluded.key WHERE false;
"""

Key = tuple[int, int]
_held: ContextVar[dict[Lock, frozenset[Key]] | None] = ContextVar("held_locks", default=None)


@contextmanager
def locked(lock: Lock, *subjects: int | str) -> Iterator[None]:
    """A transaction that holds `lock` on each subject. Read what you check inside it."""
    held = _held.get() or {}
    keys = frozenset(_key(lock, subject) for subject in subjects or (0,))
    wanted = sorted(keys - held.get(lock, frozenset()))
    if wanted and held and lock <= (latest := max(held)):
        raise RuntimeError(f"{lock.name} must be locked before {latest.name}, or with it")
    token = _held.set({lock: keys} | held)
    try:
        with transaction.atomic():
            acquire(wanted)
            yield
    finally:
        _held.reset(token)


def acquire(keys: list[Key]) -> None:
    statements = []
    for kind, group in groupby(keys, itemgetter(0)):
        if kind in _NUMEROUS:
            statements.append(_LOCK_ROWS % ",".join(f"{a << 32 | b:d}" for a, b in group))
        else:
            statements += [f"SELECT pg_advisory_xact_lock({a:d}, {b:d});" for a, b in group]
    if statements:
        with connection.cursor() as cursor:
            cursor.execute("".join(statements))


@contextmanager
def exclusively(name: str) -> Iterator[bool]:
    """Yield whether this process alone is doing `name`. It never waits, and spans transactions."""
    key = crc32(name.encode())
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_try_advisory_lock(%s::bigint)", [key])
        acquired = cursor.fetchone()[0]
    try:
        yield acquired
    finally:
        if acquired:
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_unlock(%s::bigint)", [key])


def _key(lock: Lock, subject: int | str) -> Key:
    number = subject if isinstance(subject, int) else crc32(subject.encode())
    return int(lock), number % 2**31

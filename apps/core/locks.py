"""The one way to lock. Locks are PostgreSQL advisory locks, held until the transaction ends."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from enum import IntEnum
from zlib import crc32

from django.db import connection, transaction


class Lock(IntEnum):
    """A block may nest only locks that come later in this list, which rules out deadlocks."""

    REQUEST = 10
    UPLOAD = 20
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


Key = tuple[int, int]
_held: ContextVar[frozenset[Key]] = ContextVar("held_locks", default=frozenset())


@contextmanager
def locked(lock: Lock, *subjects: int | str) -> Iterator[None]:
    """A transaction that holds `lock` on each subject. Read what you check inside it."""
    held = _held.get()
    wanted = sorted({_key(lock, subject) for subject in subjects or (0,)} - held)
    if wanted and held and lock <= (latest := max(held)[0]):
        raise RuntimeError(f"{lock.name} must be locked before {Lock(latest).name}, or with it")
    token = _held.set(held.union(wanted))
    try:
        with transaction.atomic():
            acquire(wanted)
            yield
    finally:
        _held.reset(token)


def acquire(keys: list[Key]) -> None:
    if keys:
        with connection.cursor() as cursor:
            cursor.execute("".join(f"SELECT pg_advisory_xact_lock({a:d}, {b:d});" for a, b in keys))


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

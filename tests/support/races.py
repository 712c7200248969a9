"""Acts on real, simultaneous connections. Mark the test `django_db(transaction=True)`."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from threading import Barrier, BrokenBarrierError
from unittest import mock

from django.db import connection

from apps.core import locks


def together(*acts):
    """Run each in its own thread. Returns each one's result, or the exception that it raised."""
    start = Barrier(len(acts))

    def run(one):
        try:
            connection.ensure_connection()
            start.wait()
            return one()
        except Exception as error:
            return error
        finally:
            connection.close()

    with ThreadPoolExecutor(len(acts)) as pool:
        return list(pool.map(run, acts))


@contextmanager
def meeting_after(owner, name, parties=2, patience=1.0):
    """Make racers wait for each other just after `owner.name`, typically the check.

    Under a lock they cannot meet, and go on after `patience`. Without it, they always race.
    """
    barrier, original = Barrier(parties), getattr(owner, name)

    def then_wait(*args, **kwargs):
        result = original(*args, **kwargs)
        with suppress(BrokenBarrierError):
            barrier.wait(patience)
            barrier.abort()
        return result

    with mock.patch.object(owner, name, then_wait):
        yield


@contextmanager
def locks_off():
    """For a race test's control. The audit trail and numbering keep theirs."""
    acquire = locks.acquire

    def only_the_last(keys):
        acquire([key for key in keys if key[0] >= locks.Lock.NUMBERING])

    with mock.patch.object(locks, "acquire", only_the_last):
        yield

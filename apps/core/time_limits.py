"""How long the database lets a statement run, a lock be awaited and a transaction lie idle.

Limits bind web requests and tasks. A command, such as a migration or a backup, has none.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import Any

from django.db import connection

from apps.core.connections import configure
from apps.core.lanes import MINUTE, Lane, Limits

WEB = Limits(statement=MINUTE, lock=20, idle_in_transaction=5 * MINUTE)
NONE = Limits(0, 0, 0)

# Without these, the server would keep a vanished machine's locks for two hours.
_NOTICE_DEAD_CLIENTS = (
    "SET tcp_keepalives_idle = 15; SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 3;"
    "SET client_connection_check_interval = '5s';"
)

_of_process = NONE
_of_block: ContextVar[Limits | None] = ContextVar("time_limits", default=None)


def impose(limits: Limits) -> None:
    """On each connection that this process opens from now on."""
    global _of_process
    _of_process = limits


def impose_on_task(task: Any, **kwargs: Any) -> None:
    """By the queue that it came from. Celery gives each task a new connection."""
    if not task.request.is_eager:
        queue = task.request.delivery_info["routing_key"]
        impose(next((lane for lane in Lane if lane.queue == queue), Lane.WORK).limits)


def lifted() -> AbstractContextManager[None]:
    """For work that rightly takes longer than its request or task is allowed."""
    return within(NONE)


@contextmanager
def within(limits: Limits) -> Iterator[None]:
    token = _of_block.set(limits)
    try:
        configure(connection, _settings())
        yield
    finally:
        _of_block.reset(token)
        configure(connection, _settings())


def apply_to_new_connection(connection: Any, **kwargs: Any) -> None:
    configure(connection, _NOTICE_DEAD_CLIENTS + _settings())


def _settings() -> str:
    limits = _of_block.get() or _of_process
    return (
        f"SET statement_timeout = '{limits.statement:d}s'; SET lock_timeout = '{limits.lock:d}s';"
        f"SET idle_in_transaction_session_timeout = '{limits.idle_in_transaction:d}s'"
    )

"""Whose rows the database shows.

Every query runs inside one of three scopes. The scope is a setting on the connection, which the
policies of `constraints.RowSecurity` read. Outside any scope, a private table raises.
"""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import Any

from django.core import checks
from django.db import connection, connections
from psycopg.pq import TransactionStatus

from apps.core.connections import configure

MARKET = -1
PUBLIC = 0

_current: ContextVar[int | None] = ContextVar("tenant", default=None)


def tenant_scope(organisation_id: int) -> AbstractContextManager[None]:
    """One organisation's rows, and the public ones."""
    if organisation_id <= 0:
        raise ValueError("a tenant scope needs an organisation")
    return _scope(organisation_id)


def public_scope() -> AbstractContextManager[None]:
    """Public rows only."""
    return _scope(PUBLIC)


def market_scope(reason: str) -> AbstractContextManager[None]:
    """Everybody's rows: the only way across tenants. `reason` is for whoever reads the call.

    Querysets are lazy, so evaluate them inside the block.
    """
    return _scope(MARKET)


def can_read() -> bool:
    """Whether there is a scope, and no failed transaction that awaits its rollback."""
    raw = connection.connection
    has_failed = raw is not None and raw.info.transaction_status == TransactionStatus.INERROR
    return _current.get() is not None and not (has_failed or connection.needs_rollback)


@contextmanager
def _scope(tenant: int) -> Iterator[None]:
    outer = _current.get()
    if tenant == outer:
        yield
        return
    token = _current.set(tenant)
    try:
        _tell_database(connection, tenant)
        yield
    finally:
        _current.reset(token)
        _tell_database(connection, outer)


def _tell_database(database: Any, tenant: int | None) -> None:
    configure(database, f"SET dianshi.tenant = '{'' if tenant is None else int(tenant)}'")


def restore_on_new_connection(connection: Any, **kwargs: Any) -> None:
    _tell_database(connection, _current.get())


def check_database_role(
    databases: Sequence[str] | None = None, **kwargs: Any
) -> list[checks.CheckMessage]:
    for alias in databases or ():
        if connections[alias].vendor != "postgresql":
            continue
        with connections[alias].cursor() as cursor:
            cursor.execute("SELECT rolsuper OR rolbypassrls FROM pg_roles WHERE rolname = user")
            if cursor.fetchone()[0]:
                return [
                    checks.Error(
                        "The role in DATABASE_URL bypasses row-level security.",
                        hint="Use a role with NOSUPERUSER and NOBYPASSRLS that owns the database.",
                        id="core.E001",
                    )
                ]
    return []

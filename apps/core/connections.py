"""Settings that live on a database connection: the tenant, and the time limits."""

from typing import Any

from psycopg.pq import TransactionStatus


def configure(database: Any, statements: str) -> None:
    """Run `SET` statements on an open connection. A new one is configured when it opens."""
    # This may be a request's first use of a connection that the server closed meanwhile.
    database.close_if_health_check_failed()
    raw = database.connection
    # A failed transaction rolls its settings back itself.
    if raw is None or raw.closed or raw.info.transaction_status == TransactionStatus.INERROR:
        return
    with database.wrap_database_errors:
        raw.execute(statements, prepare=False)

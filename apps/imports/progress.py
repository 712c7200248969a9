"""How far an upload has been applied.

A row written inside the applying transaction would stay unseen until its end. A connection's
name is seen at once, and goes with the transaction, or with a worker that dies.
"""

from django.db import connection

_NAME = "dianshi upload {}: "


def report(upload_id: int, done: int, total: int) -> None:
    name = f"{_NAME.format(upload_id)}{100 * done // max(total, 1)}"
    with connection.cursor() as cursor:
        cursor.execute("SELECT set_config('application_name', %s, true)", [name])


def percent(upload_id: int) -> int | None:
    prefix = _NAME.format(upload_id)
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT application_name FROM pg_stat_activity "
            "WHERE datname = current_database() AND starts_with(application_name, %s)",
            [prefix],
        )
        found = cursor.fetchone()
    return int(found[0].removeprefix(prefix)) if found else None

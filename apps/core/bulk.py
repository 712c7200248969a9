"""Reading and writing tens of thousands of rows, past the ORM."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.db import connection
from psycopg import Cursor

KEEP_ROWS_WHOLE = "toast_tuple_target = 8160"
"""A table option: a row that fits in a page is neither compressed nor moved out of it."""


def fetch_binary(sql: str, parameters: list[Any]) -> list[Any]:
    """In binary, which spares the server and the driver writing each series out in hex."""
    connection.ensure_connection()
    with connection.wrap_database_errors, Cursor(connection.connection) as cursor:
        return cursor.execute(sql, parameters, binary=True, prepare=False).fetchall()


def copy_into(
    table: str, types: Mapping[str, str], rows: Sequence[Any], conflict: str = ""
) -> None:
    """`COPY` cannot write to a table with row security, so it goes through a temporary one."""
    if not rows:
        return
    columns = ", ".join(f"{column} {kind}" for column, kind in types.items())
    with connection.cursor() as cursor:
        cursor.execute(f"CREATE TEMPORARY TABLE arriving ({columns}) WITH ({KEEP_ROWS_WHOLE})")
        with cursor.copy("COPY arriving FROM STDIN (FORMAT BINARY)") as copy:
            copy.set_types(list(types.values()))
            for row in rows:
                copy.write_row(row)
        cursor.execute(f"INSERT INTO {table} ({', '.join(types)}) TABLE arriving {conflict}")
        cursor.execute("DROP TABLE arriving")

"""Reading and writing many rows, past the ORM."""

import json
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from django.db import connection
from django.db.models import BooleanField, F, Func, Model, Value
from psycopg import Cursor

from apps.core.fields import EncryptedTextField
from apps.core.prepared import run_planned

KEEP_ROWS_WHOLE = "toast_tuple_target = 8160"
"""A table option: a row that fits in a page is neither compressed nor moved out of it."""
WORTH_ANALYSING = 1000


def fetch_binary(sql: str, parameters: list[Any]) -> list[Any]:
    """In binary, which spares the server and the driver writing each series out in hex."""
    connection.close_if_health_check_failed()
    connection.ensure_connection()
    with connection.wrap_database_errors, Cursor(connection.connection) as cursor:
        return cursor.execute(sql, parameters, binary=True, prepare=False).fetchall()


def among(field: str, ids: Iterable[int]) -> Func:
    """A filter like `field__in=ids`, for which Django would prepare thousands of ids one by one."""
    array = Func(Value(whole_numbers(ids)), template="ANY(%(expressions)s::bigint[])")
    return Func(
        F(field), array, template="%(expressions)s", arg_joiner=" = ", output_field=BooleanField()
    )


def whole_numbers(values: Iterable[object]) -> str:
    """As a PostgreSQL array."""
    return f"{{{','.join(map(str, values))}}}"


def insert(records: Collection[Model], conflict: str = "") -> None:
    """A quicker `bulk_create`, for columns of numbers, text, times and JSON."""
    if not records:
        return
    meta = next(iter(records))._meta
    names = [field.attname for field in meta.concrete_fields if not field.primary_key]
    columns = ", ".join(f'"{name}"' for name in names)
    rows = [{name: vars(record)[name] for name in names} for record in records]
    for field in meta.concrete_fields:
        for row in rows if isinstance(field, EncryptedTextField) else ():
            row[field.attname] = field.get_prep_value(row[field.attname])
    ids = run_planned(
        f"INSERT INTO {meta.db_table} ({columns}) SELECT {columns}"
        f" FROM json_populate_recordset(NULL::{meta.db_table}, %s) WITH ORDINALITY"
        f" ORDER BY ordinality {conflict} RETURNING id",
        [json.dumps(rows, default=lambda moment: moment.isoformat())],
    )
    for record, (pk,) in zip(records, ids, strict=True):
        record.pk, record._state.adding, record._state.db = pk, False, connection.alias


def copy_into(
    table: str,
    types: Mapping[str, str],
    rows: Sequence[Any],
    conflict: str = "",
    worked_out: Mapping[str, str] | None = None,
) -> None:
    """`COPY` cannot write to a table with row security, so it goes through a temporary one.

    `worked_out` has SQL over `arriving` for the columns that are not to be taken as they come.
    """
    if not rows:
        return
    columns = ", ".join(f"{column} {kind}" for column, kind in types.items())
    with connection.cursor() as cursor:
        cursor.execute(f"CREATE TEMPORARY TABLE arriving ({columns}) WITH ({KEEP_ROWS_WHOLE})")
        with cursor.copy("COPY arriving FROM STDIN (FORMAT BINARY)") as copy:
            copy.set_types(list(types.values()))
            for row in rows:
                copy.write_row(row)
        values = ", ".join((worked_out or {}).get(column, column) for column in types)
        cursor.execute(
            f"INSERT INTO {table} ({', '.join(types)}) SELECT {values} FROM arriving {conflict}"
        )
        cursor.execute("DROP TABLE arriving")


def tell_planner(model: type[Model], new_rows: int, *columns: str) -> None:
    """Call it after writing a new month or run, naming the columns that pick those rows out.

    Until autovacuum comes by, PostgreSQL takes them for none, and may join them row by row:
    a step of a second then takes many minutes.
    """
    if new_rows >= WORTH_ANALYSING:
        with connection.cursor() as cursor:
            cursor.execute(f"ANALYZE {model._meta.db_table} ({', '.join(columns)})")

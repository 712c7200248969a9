"""Queries that are compiled once, for order entry and whatever else runs on every request.

The ORM takes longer to build a small query than PostgreSQL takes to answer it. This keeps the SQL
and never the rows, so there is nothing to go stale. It leans on Django's compiler, which is not
public: test it when moving to another LTS release.
"""

from collections.abc import Callable, Sequence
from copy import copy
from functools import lru_cache, wraps
from typing import Any, NamedTuple, ParamSpec, TypeVar

from django.db import connection
from django.db.models import Expression, Field, QuerySet
from psycopg import Cursor

Arguments = ParamSpec("Arguments")
Row = TypeVar("Row")


class _Value(NamedTuple):
    """Which argument a parameter is taken from, and which item if that is a list."""

    position: int
    item: int | None

    def given(self, arguments: Sequence[Any]) -> Any:
        value = arguments[self.position]
        return value if self.item is None else value[self.item]


class _Slot(Expression):
    """Stands for an argument while the query is built."""

    def __init__(self, position: int, length: int | None) -> None:
        super().__init__(output_field=Field())
        items = [None] if length is None else range(length)
        self.values = [_Value(position, item) for item in items]

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, list[Any]]:
        return ", ".join(["%s"] * len(self.values)), list(self.values)


def prepared(build: Callable[Arguments, QuerySet[Any, Row]]) -> Callable[Arguments, list[Row]]:
    """Turn a function that builds a queryset into one that returns its rows.

    Positional arguments are numbers, text or dates, or lists of them, which `build` may only pass
    to a filter. Keyword arguments may shape the query, and each set of them is compiled apart.
    """

    @lru_cache(maxsize=64)
    def compiled(lengths: tuple[int | None, ...], **shape: Any) -> _Compiled:
        slots = [_Slot(position, length) for position, length in enumerate(lengths)]
        return _Compiled(build(*slots, **shape))  # type: ignore[arg-type]

    @wraps(build)
    def fetch(*arguments: Any, **shape: Any) -> list[Row]:
        lengths = tuple(len(each) if isinstance(each, list) else None for each in arguments)
        return [] if 0 in lengths else compiled(lengths, **shape).rows(arguments)

    return fetch


def run_planned(sql: str, values: Sequence[Any]) -> list[Any]:
    """The rows of a statement. Its values travel apart from it, so PostgreSQL keeps its plan."""
    with connection.cursor() as cursor:
        # Django's own cursors put the values into the text, so the threshold leaves them alone.
        connection.connection.prepare_threshold = 2
        cursor.cursor = Cursor(connection.connection)
        cursor.execute(sql, values)
        return cursor.fetchall()


class _Compiled:
    def __init__(self, queryset: Any) -> None:
        self.queryset = queryset
        self.compiler = queryset.query.get_compiler(connection.alias)
        self.sql, self.parameters = self.compiler.as_sql()
        self.converters = self.compiler.get_converters([each[0] for each in self.compiler.select])

    def rows(self, arguments: Sequence[Any]) -> list[Any]:
        values = [p.given(arguments) if isinstance(p, _Value) else p for p in self.parameters]
        fetched = run_planned(self.sql, values)
        # Django makes the instances or tuples, from a compiler that already has the answer.
        compiler, query = copy(self.compiler), copy(self.queryset.query)
        compiler.execute_sql = lambda *args, **kwargs: [fetched]
        compiler.get_converters = lambda expressions: self.converters
        query.get_compiler = lambda *args, **kwargs: compiler
        return list(self.queryset._iterable_class(QuerySet(self.queryset.model, query)))

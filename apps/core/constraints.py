"""Row security and immutability, declared in `Meta.constraints` so that migrations follow them.

The SQL functions that they call come from this app's first migration.
"""

from collections.abc import Sequence
from typing import Any

from django.contrib.postgres.constraints import ExclusionConstraint
from django.contrib.postgres.fields import BigIntegerRangeField, DateRangeField
from django.db.backends.ddl_references import Statement
from django.db.models import BaseConstraint, F, Func, Model, Q, Value

_IN_MARKET_SCOPE = "(SELECT least(dianshi_tenant(), 0)) <> 0"
"""Only the market's id is negative. The planner expects `<>` to keep nearly every row, as it
does here; from `=` it would expect one in 200, and join a province's tables row by row."""
ONCE_OPEN = "NOT dianshi_setting_up()"
"""A `when` for `Immutable`: until the market opens, a later export may replace the record."""


class _TableRule(BaseConstraint):
    """A rule that only the database enforces, set up by statements that follow `CREATE TABLE`."""

    def __init__(self, *, name: str, **options: Any) -> None:
        super().__init__(name=name)
        self.options = options

    def install(self, table: str) -> str:
        raise NotImplementedError

    def uninstall(self, table: str) -> str:
        raise NotImplementedError

    def constraint_sql(self, model: Any, schema_editor: Any) -> Any:
        self.create_sql(model, schema_editor)

    def create_sql(self, model: Any, schema_editor: Any) -> Any:
        # Deferred to the migration's end, since a policy may name a table that comes later in it.
        table = schema_editor.quote_name(model._meta.db_table)
        schema_editor.deferred_sql.append(self.install(table))
        return ""  # Not None, which Django would run for a table with a `db_default`.

    def remove_sql(self, model: Any, schema_editor: Any) -> Any:
        table = schema_editor.quote_name(model._meta.db_table)
        return Statement("%(sql)s", sql=self.uninstall(table))

    def validate(self, model: type[Model], instance: Model, *args: Any, **kwargs: Any) -> None:
        """There is nothing to check before saving."""

    def deconstruct(self) -> tuple[str, Sequence[Any], dict[str, Any]]:
        given = {key: value for key, value in self.options.items() if value}
        return f"{__name__}.{type(self).__name__}", (), {"name": self.name, **given}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _TableRule) and self.deconstruct() == other.deconstruct()


class RowSecurity(_TableRule):
    """A tenant reads and writes the rows where one of the `owners` columns holds its id.

    `readable` is an SQL condition for further rows that may be read; it can call
    `dianshi_tenant()`. With neither, the table is for the market scope alone.
    """

    def __init__(
        self,
        *,
        name: str = "%(app_label)s_%(class)s_rows",
        owners: Sequence[str] = (),
        readable: str = "",
    ) -> None:
        super().__init__(name=name, owners=list(owners), readable=readable)

    def install(self, table: str) -> str:
        owned = [f"{column} = dianshi_tenant()" for column in self.options["owners"]]
        # The planner evaluates `column = dianshi_tenant()`, so a missing scope raises even when
        # the table is empty. A table without owners gets a comparison that no row meets.
        unowned = ["id = least(dianshi_tenant(), -1)"]
        allowed = " OR ".join([_IN_MARKET_SCOPE, *(owned or unowned)])
        sql = (
            f"ALTER TABLE {table} ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY; "
            f"CREATE POLICY owners ON {table} USING ({allowed})"
        )
        if readable := self.options["readable"]:
            # Worked out once, the tenant can be looked up in another secured table's index.
            readable = readable.replace("dianshi_tenant()", "(SELECT dianshi_tenant())")
            # The cheap tests come first, so that owners and the market never pay for the rest.
            sql += (
                f"; CREATE POLICY readers ON {table} FOR SELECT USING ({allowed} OR ({readable}))"
            )
        return sql

    def uninstall(self, table: str) -> str:
        return (
            f"DROP POLICY owners ON {table}; DROP POLICY IF EXISTS readers ON {table}; "
            f"ALTER TABLE {table} DISABLE ROW LEVEL SECURITY"
        )


class Immutable(_TableRule):
    """Rows cannot be deleted or changed, apart from the `changeable` columns.

    `when` is an SQL condition on `OLD` that limits the rule to some rows. No setting turns it off.
    `deletable` lets rows go that no foreign key holds on to.
    """

    def __init__(
        self,
        *,
        name: str = "%(app_label)s_%(class)s_immutable",
        when: str = "",
        changeable: Sequence[str] = (),
        deletable: bool = False,
    ) -> None:
        super().__init__(name=name, when=when, changeable=list(changeable), deletable=deletable)

    def install(self, table: str) -> str:
        when = f"WHEN ({self.options['when']})" if self.options["when"] else ""
        columns = ", ".join(f"'{column}'" for column in self.options["changeable"])
        events = "UPDATE" if self.options["deletable"] else "UPDATE OR DELETE"
        return (
            f'CREATE TRIGGER "{self.name}" BEFORE {events} ON {table} FOR EACH ROW {when} '
            f"EXECUTE FUNCTION dianshi_refuse_change({columns}); "
            f'CREATE TRIGGER "all_{self.name}" BEFORE TRUNCATE ON {table} '
            "EXECUTE FUNCTION dianshi_refuse_change()"
        )

    def uninstall(self, table: str) -> str:
        return f'DROP TRIGGER "{self.name}" ON {table}; DROP TRIGGER "all_{self.name}" ON {table}'


class Trigger(_TableRule):
    """A PL/pgSQL `body` that vets each new row, for a rule that spans rows."""

    def __init__(self, *, name: str, body: str) -> None:
        super().__init__(name=name, body=body)

    def install(self, table: str) -> str:
        return (
            f"CREATE OR REPLACE FUNCTION {self.name}() RETURNS trigger LANGUAGE plpgsql "
            f"AS $${self.options['body']}$$; "
            f"CREATE TRIGGER {self.name} BEFORE INSERT ON {table} FOR EACH ROW "
            f"EXECUTE FUNCTION {self.name}()"
        )

    def uninstall(self, table: str) -> str:
        return f"DROP FUNCTION {self.name} CASCADE"


def no_overlap(name: str, owner: str, condition: Q | None = None) -> ExclusionConstraint:
    """One `owner` has no two rows whose days from `start` up to `end` overlap."""
    # A one-number range stands in for equality, which would need the btree_gist extension.
    same = Func(
        F(owner), F(owner), Value("[]"), function="int8range", output_field=BigIntegerRangeField()
    )
    days = Func(F("start"), F("end"), function="daterange", output_field=DateRangeField())
    return ExclusionConstraint(
        name=name, expressions=[(same, "&&"), (days, "&&")], condition=condition
    )

"""Keeping statements' lines, so that no later program can show them otherwise."""

from collections.abc import Callable, Sequence
from typing import Any

from django.db import transaction
from django.db.models import QuerySet

from apps.core.articles import citations
from apps.core.bulk import among, copy_into, fetch_binary
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.settlement.drafting.chunks import FROZEN
from apps.settlement.models import Run, Statement, StoredLines
from apps.settlement.models.runs import thaw
from apps.settlement.rules.inputs import Inputs, Mechanism
from apps.settlement.rules.statement import reckon

AT_ONCE = 200
"""A wholesale snapshot has a column for each contract, so few are held in memory."""
Progress = Callable[[int, int], None]
"""Is told how many statements are done, and of how many."""


def unstored(run: Run) -> QuerySet[Statement]:
    return run.statements.filter(total__isnull=False, stored_lines=None)


def store_lines(
    run: Run, statements: QuerySet[Statement], progress: Progress | None = None
) -> None:
    """In batches that each stand alone, so it can be cut short and repeated."""
    ids = list(statements.order_by("pk").values_list("pk", flat=True))
    market, cited = run.market, citations(run.month)
    for start in range(0, len(ids), AT_ONCE):
        rows = []
        for pk, results, mechanism, *own in _frozen(ids[start : start + AT_ONCE]):
            reckoning = reckon(Inputs(Mechanism(mechanism), thaw(run.month, *own), market))
            if reckoning.results != results:
                reason = Phrase(
                    "The program no longer works the run %(run)s out as it was drafted.",
                    run=run.label,
                )
                raise Refusal(reason, code="calculation_changed")
            rows.append((pk, StoredLines.pack(reckoning.explanation().cited(cited))))
        columns = {"statement_id": "int8", "content": "bytea"}
        with transaction.atomic():
            copy_into(StoredLines._meta.db_table, columns, rows, "ON CONFLICT DO NOTHING")
        if progress:
            progress(start + len(rows), len(ids))


def _frozen(ids: Sequence[int]) -> list[Any]:
    columns = (f"snapshot__{name}" for name in ("mechanism", *FROZEN))
    rows = Statement.objects.filter(among("id", ids)).values_list("pk", "results", *columns)
    sql, parameters = rows.query.sql_with_params()
    return fetch_binary(sql, list(parameters))

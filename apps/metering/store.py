"""Writes hourly series in bulk, keeping what they replace. Callers have authorised the write."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from apps.core import clock
from apps.core.bulk import copy_into, fetch_binary, tell_planner
from apps.core.locks import Lock, locked
from apps.core.models import Person
from apps.core.months import month_text
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.series import MISSING, Series, blank, pack, unpack
from apps.core.tenancy import market_scope
from apps.core.units import Kwh
from apps.metering import holders
from apps.metering.models import CapAdders, HourlyMonth, MeteredMonth, PriceMonth, Revision

Key = tuple[Any, ...]
"""The values of a table's `KEY` columns."""
Table = type[HourlyMonth]
BATCH = 4000


class Incoming(NamedTuple):
    """New values for one row. A gap in `hours` leaves the stored hour as it is."""

    table: Table
    key: Key
    month: date
    hours: Series | None = None
    reading: Kwh | None = None
    is_estimate: bool = False
    """An estimate fills gaps only, and is marked until a real value comes."""


@dataclass
class Changes:
    """Counts of values: hours and monthly readings."""

    added: int = 0
    replaced: int = 0
    unchanged: int = 0

    def __add__(self, other: "Changes") -> "Changes":
        return Changes(
            self.added + other.added,
            self.replaced + other.replaced,
            self.unchanged + other.unchanged,
        )


@dataclass
class _Row:
    hours: Series
    estimated: list[int] = field(default_factory=list)
    reading: Kwh | None = None
    id: int | None = None


@dataclass
class _Merge:
    row: _Row
    changes: Changes
    history: dict[str, Any]


def compare(incoming: Sequence[Incoming]) -> Changes:
    """What `write` would do now."""
    with market_scope("readings and prices are kept for every tenant"):
        batches = (_merged(batch) for batch in _batches(holders.divided(incoming)))
        return sum((merge.changes for merges in batches for merge in merges), Changes())


def write(
    incoming: Sequence[Incoming],
    cause: Phrase,
    person: Person | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Changes:
    """All or nothing. No row may come twice."""
    if not incoming:
        return Changes()
    changes, done = Changes(), 0
    months = {month_text(each.month) for each in incoming}
    with market_scope("readings and prices are kept for every tenant"):
        with locked(Lock.METERING, *months):
            incoming = holders.divided(incoming)
            for batch in _batches(incoming):
                merges = _merged(batch)
                _save(batch, merges)
                _keep_history(batch[0].table, merges, cause, person)
                changes = sum((merge.changes for merge in merges), changes)
                done += len(batch)
                progress(done, len(incoming))
            for table, count in Counter(each.table for each in incoming).items():
                tell_planner(table, count, "month")
        return changes


def _batches(incoming: Iterable[Incoming]) -> Iterator[list[Incoming]]:
    groups: dict[tuple[Table, date], list[Incoming]] = defaultdict(list)
    for each in incoming:
        groups[each.table, each.month].append(each)
    for group in map(iter, groups.values()):
        while batch := list(islice(group, BATCH)):
            yield batch


def _merged(batch: list[Incoming]) -> list[_Merge]:
    table, month = batch[0].table, batch[0].month
    reading = "reading" if issubclass(table, MeteredMonth) else "NULL"
    rows = fetch_binary(
        f"SELECT hours, estimated, {reading}, id, {', '.join(table.KEY)} "
        f"FROM {table._meta.db_table} WHERE month = %s AND {table.KEY[-1]} = ANY(%s)",
        [month, [each.key[-1] for each in batch]],
    )
    stored = {row[4:]: _Row(unpack(row[0]), *row[1:4]) for row in rows}
    merges = [_merge(stored.get(each.key), each) for each in batch]
    for new, merge in zip(batch, merges, strict=True):
        if table is PriceMonth and new.key[0] == PriceMonth.Kind.REFERENCE and _alters(merge):
            require_not_settled(month)
    return merges


def _alters(merge: _Merge) -> bool:
    """A real value that merely confirms an estimate alters nothing."""
    return merge.history.get("before") != merge.history.get("after")


def require_not_settled(month: date) -> None:
    if CapAdders.objects.filter(month=month, is_settled=True).exists():
        reason = Phrase(
            "The reference price and adders of %(month)s are published with its final statements,"
            " and cannot change.",
            month=month_text(month),
        )
        raise Refusal(reason, code="already_settled", article="SD-RETAIL 14")


def _merge(row: _Row | None, new: Incoming) -> _Merge:
    if row is None and new.hours is not None and new.reading is None and not new.is_estimate:
        return _Merge(_Row(new.hours), Changes(int(np.count_nonzero(new.hours != MISSING))), {})
    merge = _Merge(row or _Row(blank(new.month)), Changes(), {})
    if new.hours is not None:
        _merge_hours(merge, new.hours, new.is_estimate)
    if new.reading is not None:
        _merge_reading(merge, new.reading)
    return merge


def _merge_hours(merge: _Merge, hours: Series, is_estimate: bool) -> None:
    row = merge.row
    given, known = hours != MISSING, row.hours != MISSING
    estimated = np.zeros(len(hours), dtype=bool)
    estimated[row.estimated] = True
    added = given & ~known
    replaced = given & known & ((hours != row.hours) | estimated) & (not is_estimate)
    count, new, changed = (int(np.count_nonzero(mask)) for mask in (given, added, replaced))
    merge.changes += Changes(new, changed, count - new - changed)
    if changed:
        merge.history["before"] = pack(np.where(replaced, row.hours, MISSING))
        merge.history["after"] = pack(np.where(replaced, hours, MISSING))
    row.hours = np.where(added | replaced, hours, row.hours)
    row.estimated = np.flatnonzero(
        estimated | added if is_estimate else estimated & ~given
    ).tolist()


def _merge_reading(merge: _Merge, reading: Kwh) -> None:
    if merge.row.reading is None:
        merge.changes.added += 1
    elif merge.row.reading == reading:
        merge.changes.unchanged += 1
    else:
        merge.changes.replaced += 1
        merge.history |= {"reading_before": merge.row.reading, "reading_after": reading}
    merge.row.reading = reading


def _save(batch: list[Incoming], merges: list[_Merge]) -> None:
    table = batch[0].table
    metered = issubclass(table, MeteredMonth)
    values = {"hours": "bytea", "total": "int8", "gaps": "int2", "estimated": "int2[]"}
    values |= {"reading": "int8"} if metered else {}
    keys = {column: "int8" if column.endswith("_id") else "text" for column in table.KEY}
    rows = []
    for new, merge in zip(batch, merges, strict=True):
        if merge.changes.added or merge.changes.replaced:
            row = merge.row
            present = row.hours[row.hours != MISSING]
            gaps, reading = len(row.hours) - len(present), [row.reading] if metered else []
            figures = (int(present.sum()), gaps, row.estimated, *reading)
            rows.append((*new.key, new.month, pack(row.hours), *figures))
    updates = ", ".join(f"{column} = excluded.{column}" for column in values)
    conflict = f"ON CONFLICT ({', '.join(keys)}, month) DO UPDATE SET {updates}"
    copy_into(table._meta.db_table, {**keys, "month": "date", **values}, rows, conflict)


def _keep_history(table: Table, merges: list[_Merge], cause: Phrase, person: Person | None) -> None:
    replaced = [merge for merge in merges if merge.history]
    if not replaced:
        return
    values = {
        "before": "bytea",
        "after": "bytea",
        "reading_before": "int8",
        "reading_after": "int8",
    }
    common = {'"table"': "text", "cause": "jsonb", "person_id": "int8", "at": "timestamptz"}
    context = (table._meta.model_name, cause.to_json(), person and person.pk, clock.now())
    rows = [(*context, merge.row.id, *map(merge.history.get, values)) for merge in replaced]
    copy_into(Revision._meta.db_table, {**common, "row_id": "int8", **values}, rows)

"""Bringing one list in: what is new or has changed since the last export, and nothing else."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from enum import Enum
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import ProtectedError

from apps.core.bulk import among, copy_into
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.imports.reader import Record, RecordFile, Source, read_records
from apps.imports.reader.problems import excerpt
from apps.metering.importers.keys import listed
from apps.participants.rules.identifiers import tidy
from apps.takeover.lists import cells
from apps.takeover.lists.base import Loading, OldList
from apps.takeover.lists.register import RestsOnFault
from apps.takeover.models import ExportedRow

_STORED = {"list_key": "text", "key": "text", "digest": "text", "record_id": "int8"}
_REPLACING = (
    "ON CONFLICT (list_key, key) DO UPDATE"
    " SET digest = excluded.digest, record_id = excluded.record_id"
)


class Effect(Enum):
    NEW = Phrase("New")
    CHANGED = Phrase("Changed")
    VOIDED = Phrase("Voided")
    UNCHANGED = Phrase("Unchanged")


class Change(NamedTuple):
    row: Record
    key: str
    digest: str
    effect: Effect
    record_id: int | None


@dataclass
class Outcome:
    """With any `faults`, the caller has to roll back."""

    counts: Counter[Effect] = field(default_factory=Counter)
    changes: list[Change] = field(default_factory=list)
    faults: list[Refusal] = field(default_factory=list)
    warnings: list[Phrase] = field(default_factory=list)

    @property
    def phrase(self) -> Phrase:
        return Phrase(
            "New: %(new)s. Changed: %(changed)s. Voided: %(voided)s. Unchanged: %(unchanged)s.",
            **{effect.name.lower(): f"{self.counts[effect]:,}" for effect in Effect},
        )


def read_list(kind: type[OldList], source: Source, **answers: Any) -> RecordFile:
    return read_records(source, [*kind.columns, cells.VOID], lenient=True, **answers)


def load_list(loading: Loading, kind: type[OldList], file: RecordFile) -> Outcome:
    """Write the rows that are in order, so that later lists can be checked against them."""
    return _ListLoad(kind(loading, file)).run()


def void_ahead(loading: Loading, kind: type[OldList], file: RecordFile) -> int:
    """Remove the voided records that nothing rests on, and say how many. `load_list` follows."""
    voided = replace(file, records=[row for row in file if row["void"]], faults=[])
    return _ListLoad(kind(Loading(loading.actor), voided)).remove_voided() if voided.records else 0


class _ListLoad:
    def __init__(self, old_list: OldList) -> None:
        self.list, self.file, self.loading = old_list, old_list.file, old_list.loading
        self.stored = ExportedRow.objects.filter(list_key=old_list.key)
        self.faults: list[tuple[int, Refusal]] = []

    def run(self) -> Outcome:
        for row, fault in self.file.faults:
            self._set_aside(row, fault)
        known = self._known()
        changes = list(self._compared(known))
        counts = Counter(change.effect for change in changes)
        changes = [change for change in changes if change.effect is not Effect.UNCHANGED]
        admitted = [change for change in self._cleared(changes) if self._admit(change)]
        self._write(admitted)
        self.list.finish()
        faults = [fault for _, fault in sorted(self.faults, key=lambda each: each[0])]
        return Outcome(counts, changes, faults, list(self._warnings(known)))

    def remove_voided(self) -> int:
        changes = self._compared(self._known())
        return len(self._removed([each for each in changes if each.effect is Effect.VOIDED]))

    def _known(self) -> dict[str, list[Any]]:
        return {key: rest for key, *rest in self.stored.values_list("key", "digest", "record_id")}

    def _compared(self, known: dict[str, list[Any]]) -> Iterator[Change]:
        """Rows that agree are merged."""
        seen: dict[str, tuple[int, str]] = {}
        for row in self.file:
            key, digest = self.list.key_of(row), self._digest(row)
            first_row, first_digest = seen.setdefault(key, (row.row, digest))
            if first_digest != digest:
                reason = Phrase("Row %(row)s is for the same record, and differs.", row=first_row)
                cause = Refusal(reason, code="duplicates_differ", field=self.list.identity[0])
                self._refuse(row, cause)
            elif first_row == row.row:
                before, record_id = known.get(key, (None, None))
                yield Change(row, key, digest, _effect(row, digest, before), record_id)

    def _digest(self, row: Record) -> str:
        """Of the values, so that neither a file's form nor an empty column counts as a change."""
        given = [(name, value) for name, value in row.values.items() if value is not None]
        text = repr([each for each in given if each[0] != "void"]) + self.list.brought_with(row)
        return hashlib.blake2b(text.encode(), digest_size=16).hexdigest()

    def _cleared(self, changes: list[Change]) -> list[Change]:
        """Remove what is voided or will be made anew, and return the rows to admit."""
        amended = (Effect.CHANGED,) if self.list.is_amended else ()
        staying = [each for each in changes if each.effect in (Effect.NEW, *amended)]
        going = [each for each in changes if each.effect not in (Effect.NEW, *amended)]
        if self.loading.is_open:
            reason = Phrase("Once the market is open, a list cannot change or void this record.")
            for change in going:
                self._refuse(change.row, Refusal(reason, code="in_force"))
            return staying
        removed = self._removed(going)
        anew = [each._replace(record_id=None) for each in removed if not each.row["void"]]
        return sorted([*staying, *anew], key=lambda change: change.row.row)

    def _removed(self, going: list[Change]) -> list[Change]:
        if not going:
            return []
        ids = [change.record_id for change in going if change.record_id]
        try:
            with transaction.atomic():
                self.list.remove(ids)
                self.stored.filter(among("record_id", ids)).delete()
        except ProtectedError as error:
            if len(going) > 1:
                half = len(going) // 2
                return [*self._removed(going[:half]), *self._removed(going[half:])]
            reason = Phrase(
                "Other records rest on it, such as %(record)s. Void those first.",
                record=excerpt(str(next(iter(error.protected_objects)))),
            )
            self._refuse(going[0].row, Refusal(reason, code="in_use", field="void"))
            return []
        return going

    def _admit(self, change: Change) -> bool:
        try:
            self.list.admit(change.row, change.record_id)
        except RestsOnFault:
            self._mark_faulty(change.row)
        except Refusal as cause:
            self._refuse(change.row, cause)
        else:
            return True
        return False

    def _write(self, admitted: list[Change]) -> None:
        if admitted:
            pairs = zip(admitted, self.list.write(), strict=True)
            rows = [(self.list.key, each.key, each.digest, pk) for each, pk in pairs]
            copy_into(ExportedRow._meta.db_table, _STORED, rows, _REPLACING)

    def _refuse(self, row: Record, cause: Refusal) -> None:
        self._set_aside(row, self.file.refusal(row, cause.field.rpartition(".")[2], cause))

    def _set_aside(self, row: Record, fault: Refusal) -> None:
        self.faults.append((row.row, fault))
        self._mark_faulty(row)

    def _mark_faulty(self, row: Record) -> None:
        self.loading.faulty.update(tidy(row[name]) for name in self.list.provides if row[name])

    def _warnings(self, known: Iterable[str]) -> Iterator[Phrase]:
        yield from self.file.warnings
        if unread := self.file.unread:
            yield Phrase("Columns that were not read: %(columns)s.", columns=", ".join(unread))
        for remark, rows in self.list.remarks.items():
            yield Phrase(
                "%(remark)s (%(count)s). Rows: %(rows)s.",
                remark=remark,
                count=f"{len(rows):,}",
                rows=listed([*map(str, rows)]),
            )
        absent = sorted(set(known).difference(map(self.list.key_of, self.file)))
        if absent and not self.faults:
            yield Phrase(
                "Loaded before, not in this file, and kept (%(count)s): %(keys)s. To remove one, "
                "list it with 是 under 作废.",
                count=f"{len(absent):,}",
                keys=listed(absent),
            )


def _effect(row: Record, digest: str, before: str | None) -> Effect:
    if row["void"]:
        return Effect.VOIDED if before else Effect.UNCHANGED
    if before is None:
        return Effect.NEW
    return Effect.UNCHANGED if before == digest else Effect.CHANGED

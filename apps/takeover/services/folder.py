"""`dianshi take-over`: a folder of lists and ordinary uploads, all or nothing."""

import hashlib
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from django.db import transaction
from django.utils import translation

from apps.core import audit
from apps.core.actors import Actor
from apps.core.locks import Lock, locked
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.tables import Table
from apps.imports.checks import checked_answers, cleaned_options
from apps.imports.reader import Question, RecordFile
from apps.imports.reader.problems import Faults, faults_of
from apps.imports.reader.text import folded
from apps.imports.registry import Importer, Job, importer_named
from apps.takeover import checklist, loose_ends
from apps.takeover.importers import ListImporter, WholesaleCurves, list_importers
from apps.takeover.lists.base import Loading
from apps.takeover.lists.wholesale import WholesaleContracts
from apps.takeover.models import ExportedRow
from apps.takeover.services import opening
from apps.takeover.services.loading import Effect, load_list, void_ahead

OPTIONS = "options.toml"
_TABLES = {".csv", ".tsv", ".txt", ".xls", ".xlsx", ".xlsm"}
_ANSWERS = ("unit", "sheet", "labels", "columns")
_BEFORE_CONTRACTS = ("system_load", WholesaleCurves.key)
_AFTER_LISTS = (
    *("base_contracts", "interprovincial", "meter", "monthly_readings", "prices", "node_prices"),
    *("day_ahead_volumes", "settlement_items", "available_capacity"),
)
_ONLY_ONCE = ("system_load", "base_contracts", "interprovincial")
"""Applied again, these would refuse or republish. So an unchanged file is passed over."""

Report = Callable[[Phrase], None]


@dataclass
class TakeOver:
    """`report` hears of each step as it happens."""

    actor: Actor
    folder: Path
    report: Report
    faults: list[Refusal] = field(default_factory=list)
    _read_ahead: dict[Path, tuple[RecordFile, int]] = field(default_factory=dict)
    """The lists of a later export, each with the number of records that it has voided."""

    def run(self) -> list[Phrase]:
        """Says what each file did, or raises `Faults` and leaves everything as it was."""
        files = self._files()
        instructions = self._instructions(files)
        with locked(Lock.SET_UP):
            set_up = opening.begin(self.actor)
            loading, results = Loading(self.actor), []
            self._void_ahead(loading, files, instructions)
            for number, (path, importer) in enumerate(files.items(), start=1):
                self.report(
                    Phrase("[%(step)s] %(file)s", step=f"{number}/{len(files)}", file=path.name)
                )
                results += self._load(loading, path, importer, instructions.get(path.name, {}))
            if not self.faults:
                self.faults += map(Refusal, loose_ends.between_lists())
            if self.faults:
                raise Faults(self.faults)
            self.report(Phrase("Checking the constraints, and saving"))
            names = ", ".join(path.name for path in files)
            audit.record(self.actor, Phrase("Took over %(files)s", files=names), set_up)
        return results

    def _files(self) -> dict[Path, Importer[Any]]:
        """In the order in which they have to be loaded."""
        if not self.folder.is_dir():
            raise Refusal(Phrase("%(folder)s is not a folder.", folder=self.folder))
        importers = importers_in_order()
        names = {name: importer for importer in importers for name in _names_of(importer)}
        found = {}
        for path in sorted(self.folder.iterdir()):
            if path.name.startswith((".", "~$")) or path.name == OPTIONS:
                continue
            if path.suffix.lower() in _TABLES and (importer := _importer_of(path, names)):
                found[path] = importer
            else:
                self.report(Phrase("Not read, as no list has its name: %(file)s", file=path.name))
        if not found:
            reason = Phrase(
                "%(folder)s holds none of these: %(names)s.",
                folder=self.folder,
                names=", ".join(each.key.replace("_", "-") for each in importers),
            )
            raise Refusal(reason, code="no_lists")
        return dict(sorted(found.items(), key=lambda item: importers.index(item[1])))

    def _instructions(self, files: dict[Path, Importer[Any]]) -> dict[str, dict[str, Any]]:
        """By file name: what the page of an upload would have asked."""
        if not (path := self.folder / OPTIONS).exists():
            return {}
        table = Table.from_toml(path)
        named = {each.name: table.table(each.name).rest() for each in files if each.name in table}
        try:
            table.finish()
        except Refusal as refusal:
            raise _in_file(path, refusal) from refusal
        return named

    def _void_ahead(
        self, loading: Loading, files: dict[Path, Importer[Any]], instructions: dict[str, Any]
    ) -> None:
        """In reverse order: a contract goes before its account, and that before its user."""
        loaded = checklist.rows_loaded()
        for path, importer in reversed(files.items()):
            if isinstance(importer, ListImporter) and importer.key in loaded:
                with suppress(OSError, Refusal):  # it is read again in its turn, and reported
                    job = self._job(path, importer, instructions.get(path.name, {}))
                    file = importer.read(job, path)
                    self._read_ahead[path] = file, void_ahead(loading, importer.old_list, file)

    def _load(
        self, loading: Loading, path: Path, importer: Importer[Any], given: dict[str, Any]
    ) -> list[Phrase]:
        try:
            with transaction.atomic():
                job = self._job(path, importer, given)
                if isinstance(importer, ListImporter):
                    result = self._load_list(loading, path, importer, job)
                else:
                    result = self._apply(path, importer, job, importer.read(job, path))
        except OSError as error:
            self.faults.append(_in_file(path, Refusal(Phrase("%(cause)s", cause=error.strerror))))
        except Refusal as refusal:
            if isinstance(importer, ListImporter) and importer.old_list.provides:
                loading.is_incomplete = True
            # The rows that would have brought the missing keys have faults of their own.
            if not (refusal.code == "unknown_key" and (loading.faulty or loading.is_incomplete)):
                self.faults += [_in_file(path, fault) for fault in faults_of(refusal)]
        else:
            return [Phrase("%(key)s: %(cause)s", key=path.name, cause=result)]
        return []

    def _job(self, path: Path, importer: Importer[Any], given: dict[str, Any]) -> Job:
        answers = checked_answers(importer, {n: v for n, v in given.items() if n in _ANSWERS})
        typed = {name: str(value) for name, value in given.items() if name not in _ANSWERS}
        options = cleaned_options(importer, self.actor, typed)
        cause = Phrase("Take-over: %(name)s", name=path.name)
        return Job(self.actor, options, answers, cause, lambda done, total: None)

    def _load_list(self, loading: Loading, path: Path, importer: ListImporter, job: Job) -> Phrase:
        is_read = path in self._read_ahead
        file, voided = self._read_ahead.pop(path) if is_read else (importer.read(job, path), 0)
        outcome = load_list(loading, importer.old_list, file)
        outcome.counts[Effect.VOIDED] += voided
        outcome.counts[Effect.UNCHANGED] -= voided
        self.faults += [_in_file(path, fault) for fault in outcome.faults]
        self._warn(path, outcome.warnings)
        return outcome.phrase

    def _apply(self, path: Path, importer: Importer[Any], job: Job, content: Any) -> Phrase:
        if importer.key in _ONLY_ONCE and not _is_news(path, importer, job):
            return Phrase("Unchanged")
        self._warn(path, importer.preview(job, content).warnings)
        return importer.apply(job, content)

    def _warn(self, path: Path, warnings: Any) -> None:
        for warning in warnings:
            self.report(Phrase("Warning: %(file)s: %(cause)s", file=path.name, cause=warning))


def importers_in_order() -> list[Importer[Any]]:
    keys = [importer.key for importer in list_importers()]
    place = keys.index(WholesaleContracts.key)
    return [*map(importer_named, (*keys[:place], *_BEFORE_CONTRACTS, *keys[place:], *_AFTER_LISTS))]


def _names_of(importer: Importer[Any]) -> Iterator[str]:
    """Its key, and the names that its template is saved under."""
    yield _plain(importer.key)
    for language in ("en", "zh-hans"):
        with translation.override(language):
            yield _plain(str(importer.title))


def _importer_of(path: Path, names: dict[str, Importer[Any]]) -> Importer[Any] | None:
    """A number or a date may follow the name, as in meter-2026-04."""
    name = re.sub(r"[-\d().年月日]+$", "", _plain(path.stem))
    return names.get(name.replace("organiz", "organis"))


def _plain(name: str) -> str:
    return re.sub(r"[\s_]+", "-", folded(name))


def _is_news(path: Path, importer: Importer[Any], job: Job) -> bool:
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256")
    digest.update(repr(sorted(job.options.items())).encode())
    return ExportedRow.objects.get_or_create(list_key=importer.key, key=digest.hexdigest())[1]


def _in_file(path: Path, fault: Refusal) -> Refusal:
    cause = fault.phrase
    if isinstance(fault, Question) or fault.code == "unknown_key":
        cause = Phrase(
            '%(cause)s (To say so, set %(option)s under ["%(file)s"] in options.toml.)',
            cause=cause,
            option=fault.field,
            file=path.name,
        )
    return Refusal(Phrase("%(key)s: %(cause)s", key=path.name, cause=cause), code=fault.code)

"""What each of the old system's lists has to say about itself. `services.loading` drives it."""

import re
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import ClassVar

from django.db.models import Model
from django.utils import translation

from apps.core import bulk, clock, numbering, set_up
from apps.core.actors import Actor
from apps.core.models import StaffRole
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import Price
from apps.documents.models import Attachment
from apps.documents.services import store
from apps.imports.reader import Column, Quantity, Record, RecordFile
from apps.participants.rules.identifiers import tidy
from apps.takeover.lists.register import Register

BATCH = 5000
_LOWEST_LIKELY, _HIGHEST_LIKELY = 5_000, 3_000_000
_NOTE_NAME = "taken-over.txt"


@dataclass
class Loading:
    """What the lists of one load share."""

    actor: Actor
    faulty: set[str] = field(default_factory=set)
    """The codes, numbers and names that faulty rows would have brought."""
    is_incomplete: bool = False
    """Whether a list that others refer to could not be read at all."""

    def lacks_through_fault(self, name: str) -> bool:
        return self.is_incomplete or tidy(name) in self.faulty

    @cached_property
    def is_open(self) -> bool:
        return not set_up.is_setting_up()

    @cached_property
    def papers_note(self) -> Attachment:
        """Stands where a record's papers would, and says that the old system has them."""
        if kept := Attachment.objects.filter(organisation=None, name=_NOTE_NAME).first():
            return kept
        said = []
        for language in ("zh-hans", "en"):
            with translation.override(language):
                said.append(str(set_up.no_document()))
        content = "\n".join(said).encode("utf-8-sig")
        return store(content, _NOTE_NAME, "text/plain", None, public=True)


class OldList(ABC):
    """One file's rows on their way in. A `Refusal`'s `field` names the column at fault."""

    key: ClassVar[str]
    title: ClassVar[Phrase]
    intro: ClassVar[Phrase]
    staff_role: ClassVar[StaffRole]
    columns: ClassVar[Sequence[Column]]
    identity: ClassVar[tuple[str, ...]] = ("number",)
    """The columns that tell one record from another."""
    provides: ClassVar[tuple[str, ...]] = ()
    """The columns by which later lists name its records."""
    quantity: ClassVar[Quantity | None] = None
    """Whose units to offer for a file that states none."""
    is_amended: ClassVar[bool] = False
    """Whether a changed row amends its record. Otherwise the record is removed and made anew."""

    def __init__(self, loading: Loading, file: RecordFile) -> None:
        self.loading, self.file = loading, file
        self.register = Register(loading.lacks_through_fault)
        self.today, self.now = clock.today(), clock.now()
        self.remarks: dict[Phrase, list[int]] = defaultdict(list)
        """What deserves a look but stops nothing, with the rows."""

    def key_of(self, row: Record) -> str:
        return " ".join(str(row[name]) for name in self.identity)

    def brought_with(self, row: Record) -> str:
        """Whatever else, besides its cells, makes a row count as changed."""
        return ""

    @abstractmethod
    def remove(self, record_ids: Collection[int]) -> None:
        """Called before any row is admitted, and only during set-up."""

    @abstractmethod
    def admit(self, row: Record, record_id: int | None) -> None:
        """Check a row against the market and the rows before it. `record_id` is one to amend."""

    @abstractmethod
    def write(self) -> Iterable[int]:
        """Store the rows that were admitted, and give their records' ids in the same order."""

    def finish(self) -> None:  # noqa: B027
        """Called last, even if no row has changed."""

    def remark(self, row: Record, remark: Phrase) -> None:
        self.remarks[remark].append(row.row)

    def check_prices(self, row: Record, prices: Sequence[Price]) -> None:
        """No limit binds an old price, but a slip of its unit is worth a word."""
        if prices and not _LOWEST_LIKELY <= sum(prices) // len(prices) <= _HIGHEST_LIKELY:
            self.remark(row, Phrase("Prices far from any usual one. Check their unit"))

    def require_past(self, row: Record, column: str) -> None:
        if row[column] and row[column] > self.today:
            reason = Phrase("%(day)s is still to come.", day=row[column])
            raise Refusal(reason, code="future", field=column)


def require_in_order(first: date | None, last: date | None, column: str) -> None:
    if first and last and last < first:
        raise Refusal(Phrase("It ends before it begins."), code="bad_term", field=column)


def require_not_negative(row: Record, *columns: str) -> None:
    for column in columns:
        if (row[column] or 0) < 0:
            raise Refusal(Phrase("This cannot be negative."), code="negative", field=column)


def require_positive(row: Record, column: str) -> None:
    if row[column] <= 0:
        raise Refusal(Phrase("This has to be above 0."), code="not_positive", field=column)


def in_use(value: str, column: str) -> Refusal:
    reason = Phrase("%(value)s is already in use.", value=value)
    return Refusal(reason, code="number_taken", field=column)


def insert_new(records: Sequence[Model]) -> None:
    """Store those that have no id yet, and tell the planner, as later lists refer to them."""
    new = [record for record in records if record.pk is None]
    for start in range(0, len(new), BATCH):
        bulk.insert(new[start : start + BATCH])
    if new:
        bulk.tell_planner(type(new[0]), len(new), "id")


def reserve_numbers(numbers: Iterable[str], ours: str) -> None:
    """Keep new records clear of old numbers that look like ours: a series, then a count."""
    highest: dict[str, int] = {}
    for match in filter(None, map(re.compile(ours, re.ASCII).fullmatch, numbers)):
        highest[match[1]] = max(highest.get(match[1], 0), int(match[2]))
    for series, count in highest.items():
        numbering.skip_to(series, count)

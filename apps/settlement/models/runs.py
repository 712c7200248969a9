from collections.abc import Mapping, Sequence
from datetime import date
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from apps.core.constraints import Immutable, RowSecurity
from apps.core.fields import MonthField, PhraseField
from apps.core.models import Person
from apps.core.months import hours_in, month_text
from apps.core.series import Series, pack
from apps.settlement.models.subjects import ForSubject
from apps.settlement.rules.inputs import Frozen, Inputs, Mechanism, Source


class Run(models.Model):
    """One working-out of a month. A month has one under way at most."""

    class Kind(models.TextChoices):
        MONTHLY = "monthly", _("Monthly settlement")
        RELEASE = "release", _("Release of held statements")
        CORRECTION = "correction", _("Correction")

    class Scope(models.TextChoices):
        MARKET = "market", _("The whole market")
        RETAIL = "retail", _("Retail only")

    class Sources(models.TextChoices):
        IMPORTED = Source.IMPORTED.value, _("As imported or entered")
        BOOKS = Source.BOOKS.value, _("Worked out from the centre's books")

    class Status(models.TextChoices):
        QUEUED = "queued", _("Freezing the inputs")
        RUNNING = "running", _("Working out statements")
        DRAFT = "draft", _("Draft")
        REVIEW = "review", _("In review")
        AWAITING = "awaiting", _("Awaiting the second person")
        FINAL = "final", _("Final")
        DISCARDED = "discarded", _("Discarded")

    class Task(models.TextChoices):
        PUBLISH = "publish", _("Publishing the statements")
        APPROVE = "approve", _("Checking the statements and making them final")

    WORKING = (Status.QUEUED, Status.RUNNING)
    ENDED = (Status.FINAL, Status.DISCARDED)

    month = MonthField(_("month"))
    sequence = models.PositiveSmallIntegerField(_("run"))
    kind = models.CharField(_("kind"), max_length=10, choices=Kind)
    scope = models.CharField(_("scope"), max_length=10, choices=Scope)
    reference_source = models.CharField(_("reference price"), max_length=10, choices=Sources)
    adders_source = models.CharField(_("cap adders"), max_length=10, choices=Sources)
    k = models.CharField("K", max_length=24)
    reason = models.TextField(_("reason"), blank=True)
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.QUEUED)
    failure = PhraseField(_("last failure"), null=True)
    market_facts = models.JSONField(default=dict)
    market_columns = ArrayField(models.TextField(), default=list)
    market_hours = models.BinaryField(default=b"")
    market_width = models.PositiveSmallIntegerField(null=True)
    market_lengths = ArrayField(models.PositiveIntegerField(), null=True)
    report = models.JSONField(default=dict)
    """What freezing found: the gaps, the pools, and the books' reference price and adders."""
    started_by = models.ForeignKey(
        Person, models.PROTECT, null=True, related_name="+", verbose_name=_("started by")
    )
    started_at = models.DateTimeField(_("started"))
    review_ends_at = models.DateTimeField(_("review ends"), null=True)
    signed_off_by = models.ForeignKey(
        Person, models.PROTECT, null=True, related_name="+", verbose_name=_("signed off by")
    )
    approved_by = models.ForeignKey(
        Person, models.PROTECT, null=True, related_name="+", verbose_name=_("approved by")
    )
    ended_at = models.DateTimeField(_("ended"), null=True)
    sign_off_reason = models.TextField(_("signed off though stale, because"), blank=True)
    approval_reason = models.TextField(_("approved though stale, because"), blank=True)
    task = models.CharField(max_length=10, choices=Task, blank=True)
    """What a worker has been asked to do with it. The status moves on once that is done."""
    task_by = models.ForeignKey(Person, models.PROTECT, null=True, related_name="+")
    task_done = models.PositiveIntegerField(default=0)
    task_total = models.PositiveIntegerField(default=0)

    class Meta:
        verbose_name = _("settlement run")
        verbose_name_plural = _("settlement runs")
        constraints = [
            RowSecurity(),
            Immutable(when="OLD.status IN ('final', 'discarded')"),
            models.UniqueConstraint(fields=["month", "sequence"], name="runs_are_numbered"),
            models.UniqueConstraint(
                fields=["month"],
                condition=~Q(status__in=["final", "discarded"]),
                name="one_run_under_way",
            ),
            models.UniqueConstraint(
                fields=["month"],
                condition=Q(kind="monthly") & ~Q(status="discarded"),
                name="a_month_is_settled_once",
            ),
            models.CheckConstraint(
                condition=~Q(status="final")
                | Q(signed_off_by__isnull=False, approved_by__isnull=False)
                & ~Q(approved_by=F("signed_off_by")),
                name="final_takes_two_people",
            ),
        ]

    def __str__(self) -> str:
        return f"{month_text(self.month)} · {self.get_kind_display()} #{self.sequence}"

    @property
    def label(self) -> str:
        """The same in every language."""
        return f"{month_text(self.month)} #{self.sequence}"

    @property
    def is_busy(self) -> bool:
        return self.status in self.WORKING or bool(self.task)

    @property
    def is_whole_market(self) -> bool:
        return self.scope == self.Scope.MARKET

    @property
    def market(self) -> Frozen:
        packed = (self.market_columns, self.market_hours, self.market_width, self.market_lengths)
        return thaw(self.month, self.market_facts, *packed)

    @market.setter
    def market(self, frozen: Frozen) -> None:
        self.market_facts = dict(frozen.facts)
        packed = Packed.of(frozen.hours)
        self.market_columns, self.market_hours, self.market_width, self.market_lengths = packed


class Chunk(models.Model):
    """A worker's share of a run's retail accounts."""

    run = models.ForeignKey(Run, models.PROTECT, related_name="chunks")
    number = models.PositiveIntegerField()
    size = models.PositiveIntegerField()
    is_done = models.BooleanField(default=False)

    class Meta:
        constraints = [
            RowSecurity(),
            models.UniqueConstraint(fields=["run", "number"], name="chunks_are_numbered"),
        ]

    def __str__(self) -> str:
        return f"{self.run} · {self.number}"


class Snapshot(ForSubject):
    """One statement's own inputs. People reach it through the statement."""

    run = models.ForeignKey(Run, models.PROTECT, related_name="snapshots", db_index=False)
    chunk = models.PositiveIntegerField(null=True)
    """None for an organisation's, which waits for the retail accounts."""
    mechanism = models.CharField(max_length=30)
    version = models.PositiveSmallIntegerField(default=1)
    facts = models.JSONField()
    columns = ArrayField(models.TextField())
    hours = models.BinaryField()
    width = models.PositiveSmallIntegerField(null=True)
    """Bytes to a value."""
    lengths = ArrayField(models.PositiveIntegerField(), null=True)
    """Values in each column. The first release stored neither: its columns are all hourly."""
    gaps = models.JSONField(default=list)

    class Meta:
        indexes = [models.Index(fields=["run", "chunk"], name="snapshots_by_chunk")]
        constraints = [RowSecurity(), Immutable(deletable=True)]

    def __str__(self) -> str:
        return f"{self.run} · {self.organisation}"

    def inputs(self, market: Frozen) -> Inputs:
        packed = (self.columns, self.hours, self.width, self.lengths)
        own = thaw(market.month, self.facts, *packed, version=self.version)
        return Inputs(Mechanism(self.mechanism), own, market)


class Packed(NamedTuple):
    """Series end to end, as a row holds them."""

    columns: list[str]
    hours: bytes
    width: int
    lengths: list[int]

    @classmethod
    def of(cls, series: Mapping[str, Series]) -> "Packed":
        packed, lengths = pack_columns(series), list(map(len, series.values()))
        return cls(list(series), packed, len(packed) // sum(lengths) if series else 4, lengths)


def pack_columns(hours: Mapping[str, Series]) -> bytes:
    """In 32 bits, unless a large company's hour needs 64."""
    if not hours:
        return b""
    values = np.concatenate(list(hours.values()))
    try:
        return pack(values)
    except OverflowError:
        return values.astype("<i8").tobytes()


def thaw(
    month: date,
    facts: Mapping[str, object],
    columns: Sequence[str],
    packed: bytes | memoryview,
    width: int | None = None,
    lengths: Sequence[int] | None = None,
    version: int = 1,
) -> Frozen:
    if not columns:
        return Frozen(month, facts, version=version)
    lengths = lengths or [hours_in(month)] * len(columns)
    width = width or len(packed) // sum(lengths)
    if len(packed) != width * sum(lengths):
        raise ValueError("the stored series are not of their stated width and length")
    values = np.frombuffer(packed, f"<i{width}").astype(np.int64)
    spans = zip(columns, pairwise(accumulate(lengths, initial=0)), strict=True)
    return Frozen(month, facts, {name: values[start:end] for name, (start, end) in spans}, version)

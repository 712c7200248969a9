import json
import zlib

from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.core import clock
from apps.core.constraints import Immutable, RowSecurity
from apps.core.fields import EnergyField, MoneyField, MonthField
from apps.core.models import Kind, Person
from apps.core.months import month_text
from apps.core.phrases import Phrase
from apps.documents.models import SignedDocument
from apps.settlement.models.runs import Run, Snapshot
from apps.settlement.models.subjects import ForSubject
from apps.settlement.rules.statement import Cause, Explanation

_OURS = "(organisation_id = dianshi_tenant() OR retailer_id = dianshi_tenant())"
_OF_A_VISIBLE_STATEMENT = "EXISTS (SELECT FROM settlement_statement s WHERE s.id = statement_id)"


class Statement(ForSubject):
    """Its amounts are what a user pays, and what anybody else receives."""

    class Status(models.TextChoices):
        DRAFT = "draft", _("Draft")
        HELD = "held", _("Held")
        REVIEW = "review", _("To be confirmed")
        CONFIRMED = "confirmed", _("Confirmed")
        OBJECTED = "objected", _("Objected to")
        ANSWERED = "answered", _("Objection answered")
        FINAL = "final", _("Final")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    run = models.ForeignKey(
        Run, models.PROTECT, related_name="statements", db_index=False, verbose_name=_("run")
    )
    snapshot = models.OneToOneField(Snapshot, models.PROTECT, related_name="statement")
    month = MonthField(_("month"))
    number = models.CharField(_("number"), max_length=24, blank=True)
    status = models.CharField(_("status"), max_length=10, choices=Status)
    gaps = models.JSONField(default=list)
    results = models.JSONField(default=dict)
    """Every figure as it was worked out, for the bundle to be checked against."""
    energy = EnergyField(_("settled energy"), null=True)
    charge = MoneyField(_("the month's amount"), null=True)
    total = MoneyField(_("total"), null=True)
    """With what is carried in or withheld. On a correction, the difference."""
    is_estimated = models.BooleanField(_("uses estimates"), default=False)
    previous = models.ForeignKey(
        "self", models.PROTECT, null=True, related_name="corrections", verbose_name=_("corrects")
    )
    is_superseded = models.BooleanField(_("corrected since"), default=False)
    review_ends_at = models.DateTimeField(_("review ends"), null=True)
    """Set on publication, which is when its parties first see it."""
    confirmed_at = models.DateTimeField(_("confirmed"), null=True)
    finalised_at = models.DateTimeField(_("final since"), null=True)

    class Meta:
        verbose_name = _("statement")
        verbose_name_plural = _("statements")
        indexes = [
            models.Index(fields=["organisation", "month"], name="statements_by_organisation"),
            models.Index(fields=["month", "retailer"], name="statements_by_month"),
            models.Index(fields=["run"], condition=Q(status="held"), name="held_statements"),
        ]
        constraints = [
            RowSecurity(readable=f"review_ends_at IS NOT NULL AND {_OURS}"),
            Immutable(when="OLD.status = 'final'", changeable=["is_superseded"]),
            models.UniqueConstraint(
                fields=["run", "account", "organisation", "retailer"],
                nulls_distinct=False,
                name="one_statement_per_subject",
            ),
            models.UniqueConstraint(
                fields=["number"], condition=~Q(number=""), name="one_statement_per_number"
            ),
            models.CheckConstraint(
                condition=~Q(status="final") | Q(total__isnull=False) & ~Q(number=""),
                name="final_is_numbered_and_worked_out",
            ),
        ]

    def __str__(self) -> str:
        return self.number or f"{month_text(self.month)} · {self.account or self.organisation}"

    def get_absolute_url(self) -> str:
        return reverse("settlement:statement", args=[self.pk])

    @property
    def is_retail(self) -> bool:
        return self.kind == Kind.RETAIL_USER

    @property
    def is_income(self) -> bool:
        return self.kind not in (Kind.RETAIL_USER, Kind.WHOLESALE_USER)

    @property
    def is_final(self) -> bool:
        return self.status == self.Status.FINAL

    @property
    def is_open(self) -> bool:
        """Whether its owner can still confirm or object. After the deadline, silence confirms."""
        ends = self.review_ends_at
        return self.status == self.Status.REVIEW and ends is not None and clock.now() < ends

    @property
    def stage(self) -> str:
        is_deemed = self.status == self.Status.REVIEW and not self.is_open
        return "deemed_confirmed" if is_deemed else self.status

    @property
    def stage_tone(self) -> str:
        return "good" if self.stage == "deemed_confirmed" else ""

    def get_stage_display(self) -> str:
        is_deemed = self.stage != self.status
        return str(_("Confirmed by silence") if is_deemed else self.get_status_display())

    @property
    def reasons_held(self) -> list[Phrase]:
        return [Phrase.from_json(gap) for gap in self.gaps]


class StoredLines(models.Model):
    """A statement's lines as its parties were shown them. Every final statement has them."""

    statement = models.OneToOneField(Statement, models.PROTECT, related_name="stored_lines")
    content = models.BinaryField()
    """Compressed JSON, with its text untranslated."""

    class Meta:
        constraints = [RowSecurity(readable=_OF_A_VISIBLE_STATEMENT), Immutable()]

    def __str__(self) -> str:
        return str(self.statement)

    @staticmethod
    def pack(explanation: Explanation) -> bytes:
        text = json.dumps(explanation.to_json(), ensure_ascii=False, separators=(",", ":"))
        return zlib.compress(text.encode(), 3)

    @property
    def explanation(self) -> Explanation:
        return Explanation.from_json(json.loads(zlib.decompress(self.content)))


class StatementPdf(models.Model):
    statement = models.ForeignKey(Statement, models.PROTECT, related_name="+", db_index=False)
    language = models.CharField(max_length=10)
    document = models.OneToOneField(SignedDocument, models.PROTECT, related_name="+")

    class Meta:
        constraints = [
            RowSecurity(),
            Immutable(),
            models.UniqueConstraint(fields=["statement", "language"], name="one_pdf_a_language"),
        ]

    def __str__(self) -> str:
        return str(self.document)


class Objection(models.Model):
    class Status(models.TextChoices):
        OPEN = "open", _("Awaiting an answer")
        UPHELD = "accepted", _("Upheld")
        REJECTED = "rejected", _("Not upheld")
        AGREED = "agreed", _("Agreed between the parties")
        LAPSED = "lapsed", _("Draft withdrawn")

    statement = models.OneToOneField(
        Statement, models.PROTECT, related_name="objection", verbose_name=_("statement")
    )
    reason = models.TextField(_("reason"))
    is_about_price = models.BooleanField(_("about the declared price"), default=False)
    raised_at = models.DateTimeField(_("raised"))
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.OPEN)
    answer = models.TextField(_("answer"), blank=True)
    answered_by = models.ForeignKey(
        Person, models.PROTECT, null=True, related_name="+", verbose_name=_("answered by")
    )
    answered_at = models.DateTimeField(_("answered"), null=True)

    class Meta:
        verbose_name = _("objection to a statement")
        verbose_name_plural = _("objections to statements")
        constraints = [
            RowSecurity(readable=_OF_A_VISIBLE_STATEMENT),
            Immutable(when="OLD.status <> 'open'"),
        ]

    def __str__(self) -> str:
        return str(self.statement)


class Carryover(ForSubject):
    """An amount for its subject's next monthly statement."""

    class Causes(models.TextChoices):
        CORRECTION = Cause.CORRECTION.value, _("Correction")
        RELEASE = Cause.RELEASE.value, _("Withheld margin")

    cause = models.CharField(_("cause"), max_length=10, choices=Causes)
    origin = models.ForeignKey(
        Statement, models.PROTECT, related_name="+", verbose_name=_("from statement")
    )
    amount = MoneyField(_("amount"))
    awaits = models.ForeignKey(
        Objection, models.PROTECT, null=True, related_name="+", verbose_name=_("objection")
    )
    """Withheld margin waits until this is answered."""
    run = models.ForeignKey(
        Run, models.PROTECT, null=True, related_name="carryovers", verbose_name=_("carried into")
    )

    class Meta:
        verbose_name = _("amount carried forward")
        verbose_name_plural = _("amounts carried forward")
        constraints = [
            RowSecurity(),
            Immutable(changeable=["run_id"]),
            models.UniqueConstraint(
                fields=["origin", "awaits"], nulls_distinct=False, name="carried_once"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.get_cause_display()} · {self.origin}"

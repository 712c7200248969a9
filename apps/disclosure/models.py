from functools import cached_property

from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.core.constraints import Immutable, RowSecurity
from apps.core.fields import MonthField
from apps.core.labels import label
from apps.core.models import Person
from apps.core.months import month_text
from apps.core.phrases import Phrase
from apps.disclosure.rules.sections import Section
from apps.documents.models import Attachment

# Anybody can apply and so sign in, which is why "market" asks for a registration in force.
_PUBLISHED_TO_THE_READER = """
status = 'published' AND (audience = 'public' OR EXISTS (
    SELECT FROM core_organisation o WHERE o.id = dianshi_tenant() AND o.status = 'active'
        AND (audience = 'market' OR o.kind = 'regulator')))
"""


class Audience(models.TextChoices):
    """SD-NONSPOT 165, 171."""

    PUBLIC = "public", _("The public")
    MARKET = "market", _("Market participants")
    REGULATOR = "regulator", _("The regulator only")


class Announcement(models.Model):
    """Once published it can be withdrawn, but not reworded."""

    class Topic(models.TextChoices):
        MARKET = "market", _("Market notice")
        POLICY = "policy", _("Policy and rules")
        TARIFF = "tariff", _("Tariffs and fees")
        GRID = "grid", _("Grid operation")
        RISK = "risk", _("Risk alert")

    class Status(models.TextChoices):
        DRAFT = "draft", _("Draft")
        PUBLISHED = "published", _("Published")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    title = models.CharField(_("title"), max_length=150)
    body = models.TextField(_("text"))
    topic = models.CharField(_("topic"), max_length=10, choices=Topic)
    audience = models.CharField(_("audience"), max_length=10, choices=Audience)
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.DRAFT)
    is_pinned = models.BooleanField(_("pinned"), default=False)
    published_at = models.DateTimeField(_("published"), null=True)
    withdrawn_for = models.TextField(_("withdrawn because"), blank=True)

    class Meta:
        verbose_name = _("announcement")
        verbose_name_plural = _("announcements")
        constraints = [
            RowSecurity(readable=_PUBLISHED_TO_THE_READER),
            Immutable(
                when="OLD.status = 'published'",
                changeable=["status", "is_pinned", "withdrawn_for"],
            ),
            Immutable(name="announcement_stays_withdrawn", when="OLD.status = 'withdrawn'"),
            models.CheckConstraint(
                condition=Q(status="draft") ^ Q(published_at__isnull=False),
                name="announcement_never_returns_to_draft",
            ),
        ]

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("disclosure:announcement", args=[self.pk])

    @property
    def is_draft(self) -> bool:
        return self.status == self.Status.DRAFT

    @property
    def is_published(self) -> bool:
        return self.status == self.Status.PUBLISHED


class Enclosure(models.Model):
    """An announcement's file. The attachment stays the centre's, so it is reached only here."""

    announcement = models.ForeignKey(Announcement, models.CASCADE, related_name="enclosures")
    attachment = models.ForeignKey(Attachment, models.PROTECT, related_name="+")
    name = models.CharField(_("file name"), max_length=200)
    size = models.PositiveBigIntegerField()

    class Meta:
        ordering = ["id"]
        constraints = [
            RowSecurity(readable="announcement_id IN (SELECT id FROM disclosure_announcement)"),
            Immutable(deletable=True),
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("disclosure:enclosure", args=[self.pk])


class Publication(models.Model):
    """A generated report. Even a draft's figures are frozen, so staff publish what they read."""

    class Kind(models.TextChoices):
        SUMMARY = "summary", _("Market summary")
        TRADING = "trading", _("Trading by kind of contract")
        PRICES = "prices", _("Wholesale and retail prices")
        RISKS = "risks", _("Retail risk lists")
        SETTLEMENT = "settlement", _("Settlement totals")
        YEARLY = "yearly", _("Yearly trading report")

    class Status(models.TextChoices):
        DRAFT = "draft", _("Draft")
        PUBLISHED = "published", _("Published")
        UNCHANGED = "unchanged", _("Same as the published edition")
        DISCARDED = "discarded", _("Discarded")

    kind = models.CharField(_("kind"), max_length=10, choices=Kind)
    month = MonthField(_("month"))
    """For a yearly report, January."""
    audience = models.CharField(_("audience"), max_length=10, choices=Audience)
    content = models.JSONField()
    digest = models.CharField("SHA-256", max_length=64)
    basis = models.PositiveSmallIntegerField()
    """The month's latest final settlement run when it was drafted; 0 if it rests on none."""
    drafted_at = models.DateTimeField(_("drafted"))
    due_at = models.DateTimeField(_("publish by"), null=True)
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.DRAFT)
    edition = models.PositiveSmallIntegerField(_("edition"), null=True)
    note = models.TextField(_("note"), blank=True)
    published_at = models.DateTimeField(_("published"), null=True)
    published_by = models.ForeignKey(
        Person, models.PROTECT, null=True, related_name="+", verbose_name=_("published by")
    )
    is_superseded = models.BooleanField(_("corrected since"), default=False)
    withdrawn_for = models.TextField(
        _("reason for withdrawing"), blank=True, default="", db_default=""
    )
    """A corrected edition that showed something private is kept for staff alone."""

    class Meta:
        verbose_name = _("market report")
        verbose_name_plural = _("market reports")
        constraints = [
            RowSecurity(readable=f"withdrawn_for = '' AND {_PUBLISHED_TO_THE_READER}"),
            Immutable(
                when="OLD.status = 'draft'",
                changeable=["status", "edition", "note", "published_at", "published_by_id"],
            ),
            Immutable(
                name="publication_stays_final",
                when="OLD.status <> 'draft'",
                changeable=["is_superseded", "withdrawn_for"],
            ),
            models.UniqueConstraint(
                fields=["kind", "month"], condition=Q(status="draft"), name="one_draft_of_a_report"
            ),
            models.UniqueConstraint(
                fields=["kind", "month"],
                condition=Q(status="published", is_superseded=False),
                name="one_current_edition",
            ),
        ]

    def __str__(self) -> str:
        return str(self.title)

    def get_absolute_url(self) -> str:
        return reverse("disclosure:publication", args=[self.pk])

    @property
    def period(self) -> str:
        return str(self.month.year) if self.kind == self.Kind.YEARLY else month_text(self.month)

    @property
    def title(self) -> Phrase:
        return Phrase(
            "%(report)s, %(period)s", report=label(self.Kind(self.kind)), period=self.period
        )

    @property
    def is_draft(self) -> bool:
        return self.status == self.Status.DRAFT

    @cached_property
    def sections(self) -> list[Section]:
        return [Section.from_json(stored) for stored in self.content]

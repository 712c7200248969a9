from functools import cached_property
from typing import Any

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.core.constraints import Immutable, RowSecurity
from apps.core.fields import PhraseField
from apps.core.models import Organisation, Person
from apps.core.phrases import Phrase
from apps.imports.previews import Preview
from apps.imports.registry import Importer, importer_named


class Upload(models.Model):
    """A file on its way in: the centre's own if it has no organisation."""

    class Status(models.TextChoices):
        READING = "reading", _("Being read")
        QUESTION = "question", _("Needs an answer")
        READY = "ready", _("Ready to apply")
        APPLYING = "applying", _("Being applied")
        APPLIED = "applied", _("Imported")
        REFUSED = "refused", _("Not imported")
        DISCARDED = "discarded", _("Discarded")

    WORKING = (Status.READING, Status.APPLYING)
    """Only the worker changes an upload in these states."""
    WAITING = (Status.QUESTION, Status.READY, Status.REFUSED)

    organisation = models.ForeignKey(
        Organisation, models.PROTECT, null=True, related_name="+", verbose_name=_("organisation")
    )
    importer = models.CharField(_("kind of file"), max_length=40)
    name = models.CharField(_("file name"), max_length=200)
    file = models.FileField(max_length=200)
    size = models.PositiveBigIntegerField()
    sha256 = models.CharField(max_length=64, db_index=True)
    created_at = models.DateTimeField(_("uploaded at"))

    # Whoever last set it going. The worker acts as them, with no more than these roles.
    person = models.ForeignKey(Person, models.PROTECT, related_name="+", verbose_name=_("person"))
    channel = models.CharField(max_length=10)
    roles = ArrayField(models.CharField(max_length=20), default=list)

    options = models.JSONField(default=dict)
    answers = models.JSONField(default=dict)
    choices = models.JSONField(default=dict)
    """The sheets and columns that the file has turned out to hold."""
    at_once = models.BooleanField(default=False)
    """Apply it as soon as it has been read, with no stop at the preview."""

    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.READING)
    attempts = models.PositiveSmallIntegerField(default=0)
    stored_preview = models.JSONField(null=True)
    kept = models.FileField(max_length=200, blank=True)
    """What `Importer.keep` wrote."""
    message = PhraseField(_("result"), null=True)
    """The question, the refusal, or what was done."""
    faults = models.JSONField(default=list)
    """Where a refusal has several causes, each as a stored `Phrase`."""
    code = models.CharField(max_length=40, blank=True)
    field = models.CharField(max_length=40, blank=True)
    applied_at = models.DateTimeField(_("imported at"), null=True)

    class Meta:
        verbose_name = _("upload")
        verbose_name_plural = _("uploads")
        indexes = [models.Index(fields=["status"], name="uploads_by_status")]
        constraints = [
            RowSecurity(owners=["organisation_id"]),
            Immutable(when="OLD.status = 'applied'"),
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        route = "imports:upload" if self.organisation_id else "admin:imports_upload_change"
        return reverse(route, args=[self.pk])

    @cached_property
    def kind(self) -> Importer[Any]:
        return importer_named(self.importer)

    @property
    def preview(self) -> Preview | None:
        return Preview.from_json(self.stored_preview) if self.stored_preview else None

    @property
    def all_faults(self) -> list[Phrase]:
        return [Phrase.from_json(fault) for fault in self.faults]

    @property
    def is_working(self) -> bool:
        return self.status in self.WORKING

    @property
    def is_waiting(self) -> bool:
        return self.status in self.WAITING

    @property
    def status_tone(self) -> str:
        return {"applied": "good", "refused": "bad", "discarded": "plain"}.get(self.status, "wait")

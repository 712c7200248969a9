from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from apps.core import clock
from apps.core.constraints import RowSecurity
from apps.core.fields import EncryptedTextField, PhraseField
from apps.core.models import Organisation, StaffRole


class Notice(models.Model):
    """A line in the inbox of an organisation, or of the staff who hold a role."""

    organisation = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")
    staff_role = models.CharField(max_length=20, choices=StaffRole, blank=True)
    text = PhraseField()
    url = models.CharField(max_length=300, blank=True)
    created_at = models.DateTimeField()
    must_acknowledge = models.BooleanField(default=False)
    key = models.CharField(max_length=120, blank=True)
    read_by = ArrayField(models.BigIntegerField(), default=list)

    class Meta:
        constraints = [
            RowSecurity(owners=["organisation_id"]),
            models.CheckConstraint(
                condition=Q(organisation=None) ^ Q(staff_role=""), name="notice_has_one_audience"
            ),
            models.UniqueConstraint(
                fields=["key", "organisation", "staff_role"],
                condition=~Q(key=""),
                nulls_distinct=False,
                name="keyed_notice_is_sent_once",
            ),
        ]

    def __str__(self) -> str:
        return str(self.text)


class Message(models.Model):
    """An e-mail or SMS. With no gateway set up it stays here, in the local outbox."""

    class Channel(models.TextChoices):
        EMAIL = "email", _("E-mail")
        SMS = "sms", _("SMS")

    class Status(models.TextChoices):
        QUEUED = "queued", _("Queued")
        SENT = "sent", _("Sent")
        KEPT = "kept", _("Not sent: no gateway is set up")
        FAILED = "failed", _("Failed")
        EXPIRED = "expired", _("Not sent: it expired first")

    channel = models.CharField(_("channel"), max_length=10, choices=Channel)
    recipient = models.CharField(_("recipient"), max_length=254, db_index=True)
    text = EncryptedTextField(_("text"))
    status = models.CharField(_("status"), max_length=10, choices=Status)
    created_at = models.DateTimeField(_("time"))
    attempts = models.PositiveSmallIntegerField(_("attempts"), default=0)
    next_attempt_at = models.DateTimeField()
    expires_at = models.DateTimeField(null=True)
    """When the code or link in it stops working."""
    ended_at = models.DateTimeField(null=True)
    """When it was sent, or given up on."""
    error = models.TextField(_("error"), blank=True)

    class Meta:
        verbose_name = _("message")
        verbose_name_plural = _("outbox")
        constraints = [RowSecurity()]
        indexes = [
            models.Index(
                fields=["channel", "expires_at", "next_attempt_at"],
                condition=Q(status="queued"),
                name="next_to_send",
            ),
            models.Index(fields=["channel", "status", "ended_at"], name="last_to_end"),
        ]

    def __str__(self) -> str:
        return f"{self.get_channel_display()} → {self.recipient}"

    @property
    def has_expired(self) -> bool:
        return self.expires_at is not None and self.expires_at <= clock.now()

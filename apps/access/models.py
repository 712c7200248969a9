from datetime import timedelta

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.core.constraints import RowSecurity
from apps.core.fields import PhraseField
from apps.core.models import Organisation, Person, Role, StaffRole


class ApiToken(models.Model):
    """Acts as the person who made it, with those of its roles that the person still holds."""

    organisation = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")
    person = models.ForeignKey(Person, models.PROTECT, related_name="+")
    name = models.CharField(_("name"), max_length=100)
    roles = ArrayField(models.CharField(max_length=20, choices=Role))
    digest = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField()
    revoked_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [RowSecurity(owners=["organisation_id"])]

    def __str__(self) -> str:
        return self.name

    @property
    def role_labels(self) -> list[str]:
        return [str(Role(role).label) for role in self.roles]


class Invitation(models.Model):
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    email = models.EmailField()
    roles = ArrayField(models.CharField(max_length=20, choices=Role))
    digest = models.CharField(max_length=64, unique=True)
    expires_at = models.DateTimeField()
    invited_by = models.ForeignKey(Person, models.PROTECT, null=True, related_name="+")
    """The administrator or clerk on whose standing it rests. None for the system's own."""

    class Meta:
        constraints = [RowSecurity(owners=["organisation_id"])]

    def __str__(self) -> str:
        return self.email


class OneTimeCode(models.Model):
    """A proof of intent for one act by one person (SD-RETAIL 6)."""

    person = models.ForeignKey(Person, models.PROTECT, related_name="+", db_index=False)
    purpose = models.CharField(max_length=120)
    digest = models.CharField(max_length=64)
    went_by_sms = models.BooleanField()
    sent_at = models.DateTimeField()
    attempts = models.PositiveSmallIntegerField(default=0)

    class Meta:
        constraints = [
            RowSecurity(),
            models.UniqueConstraint(fields=["person", "purpose"], name="one_live_code"),
        ]

    def __str__(self) -> str:
        return self.purpose


class AccessRequest(models.Model):
    """A change of access that one member of staff asks for, and that waits for a second."""

    LASTS = timedelta(days=3)

    class Act(models.TextChoices):
        ROLES = "roles", _("Set staff roles")
        RESET = "reset", _("Reset the second factor")
        UNBLOCK = "unblock", _("Unblock")
        INVITE = "invite", _("Invite an administrator")
        RELAY = "relay", _("Pass on a message")

    class Status(models.TextChoices):
        PENDING = "pending", _("Awaiting a second person")
        APPROVED = "approved", _("Approved")
        READ = "read", _("Approved and read")
        REJECTED = "rejected", _("Rejected")
        LAPSED = "lapsed", _("Lapsed")

    act = models.CharField(_("action"), max_length=10, choices=Act)
    subject_id = models.BigIntegerField()
    """The person; the organisation of an invitation; the message of a relay."""
    details = models.JSONField(default=dict)
    summary = PhraseField(_("what is asked"))
    reason = models.TextField(_("reason"), blank=True)
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.PENDING)
    proposed_by = models.ForeignKey(
        Person, models.PROTECT, related_name="+", verbose_name=_("proposed by")
    )
    proposed_at = models.DateTimeField(_("time"))
    decided_by = models.ForeignKey(
        Person, models.PROTECT, null=True, related_name="+", verbose_name=_("decided by")
    )
    decided_at = models.DateTimeField(_("decided at"), null=True)
    answer = models.TextField(_("reason for rejecting"), blank=True)

    class Meta:
        verbose_name = _("access request")
        verbose_name_plural = _("access requests")
        constraints = [
            RowSecurity(),
            models.UniqueConstraint(
                fields=["act", "subject_id"],
                condition=models.Q(status="pending"),
                name="one_pending_access_request",
            ),
            models.CheckConstraint(
                condition=~models.Q(status__in=["approved", "read"])
                | models.Q(decided_by__isnull=False)
                & ~models.Q(decided_by=models.F("proposed_by")),
                name="access_takes_two_people",
            ),
        ]

    def __str__(self) -> str:
        return str(self.summary)

    def get_absolute_url(self) -> str:
        return reverse("admin:access_accessrequest_change", args=[self.pk])

    @property
    def role(self) -> StaffRole:
        """What both people must hold."""
        return StaffRole.REGISTRATION if self.act == self.Act.INVITE else StaffRole.SYSTEM

    @property
    def is_pending(self) -> bool:
        return self.status == self.Status.PENDING

    @property
    def is_readable(self) -> bool:
        return self.act == self.Act.RELAY and self.status == self.Status.APPROVED

    @property
    def status_tone(self) -> str:
        tones = {"pending": "wait", "rejected": "bad", "lapsed": "plain"}
        return tones.get(self.status, "good")

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.core import clock
from apps.core.constraints import Immutable, RowSecurity
from apps.core.models import Organisation
from apps.documents.models import Attachment


class MarketDispute(models.Model):
    """Between two members, or with no respondent, with the centre (SD-NONSPOT 183, 184)."""

    class Category(models.TextChoices):
        REGISTRATION = "registration", _("Registration or deregistration")
        RIGHTS = "rights", _("Rights and duties under the rules")
        TRADING = "trading", _("Trading, metering, assessment or settlement")
        OTHER = "other", _("Other")

    class Status(models.TextChoices):
        OPEN = "open", _("In progress")
        RESOLVED = "resolved", _("Concluded")

    class Outcome(models.TextChoices):
        AGREED = "agreed", _("Settled between the parties")
        MEDIATED = "mediated", _("Settled by mediation")
        UPHELD = "upheld", _("Upheld")
        DISMISSED = "dismissed", _("Dismissed")
        ARBITRATION = "arbitration", _("Taken to arbitration")
        COURT = "court", _("Taken to court")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    number = models.CharField(_("number"), max_length=20, unique=True)
    claimant = models.ForeignKey(
        Organisation, models.PROTECT, related_name="+", verbose_name=_("raised by")
    )
    respondent = models.ForeignKey(
        Organisation, models.PROTECT, null=True, related_name="+", verbose_name=_("other party")
    )
    category = models.CharField(_("category"), max_length=15, choices=Category)
    subject = models.CharField(_("subject"), max_length=120)
    raised_at = models.DateTimeField(_("submitted"))
    due_at = models.DateTimeField(_("deadline"))
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.OPEN)
    outcome = models.CharField(_("outcome"), max_length=12, choices=Outcome, blank=True)
    closed_at = models.DateTimeField(_("ended"), null=True)

    class Meta:
        verbose_name = _("dispute between members")
        verbose_name_plural = _("disputes between members")
        constraints = [
            RowSecurity(readable="dianshi_tenant() IN (claimant_id, respondent_id)"),
            Immutable(when="OLD.status = 'resolved'"),
        ]

    def __str__(self) -> str:
        return f"{self.number} · {self.subject}"

    def get_absolute_url(self) -> str:
        return reverse("lifecycle:dispute", args=[self.pk])

    @property
    def party_ids(self) -> list[int]:
        return [each for each in (self.claimant_id, self.respondent_id) if each]

    @property
    def is_open(self) -> bool:
        return self.status == self.Status.OPEN

    @property
    def is_overdue(self) -> bool:
        return self.is_open and self.due_at <= clock.now()


class MarketDisputeMessage(models.Model):
    dispute = models.ForeignKey(MarketDispute, models.PROTECT, related_name="messages")
    author = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")
    """None for the centre."""
    text = models.TextField()
    attachment = models.ForeignKey(Attachment, models.PROTECT, null=True, related_name="+")
    at = models.DateTimeField()

    class Meta:
        ordering = ["id"]
        constraints = [
            RowSecurity(
                readable="EXISTS (SELECT FROM lifecycle_marketdispute d WHERE d.id = dispute_id)"
            ),
            Immutable(),
        ]

    def __str__(self) -> str:
        return self.text[:60]

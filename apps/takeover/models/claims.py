from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from apps.core.constraints import RowSecurity
from apps.core.models import Organisation


class Claim(models.Model):
    """How the contact of a taken-over organisation gets its first sign-in."""

    class Status(models.TextChoices):
        WAITING = "waiting", _("Not yet invited")
        QUEUED = "queued", _("Invitation on its way")
        INVITED = "invited", _("Invited")
        CLAIMED = "claimed", _("Claimed")

    organisation = models.OneToOneField(
        Organisation, models.PROTECT, related_name="+", verbose_name=_("organisation")
    )
    email = models.EmailField(_("e-mail"), blank=True)
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.WAITING)
    invited_at = models.DateTimeField(_("invited"), null=True)
    claimed_at = models.DateTimeField(_("claimed"), null=True)
    link_digest = models.CharField(max_length=64, blank=True)
    link_expires_at = models.DateTimeField(null=True)
    code_digest = models.CharField(max_length=64, blank=True)
    code_expires_at = models.DateTimeField(null=True)
    code_attempts = models.PositiveSmallIntegerField(default=0)

    class Meta:
        verbose_name = _("sign-in to claim")
        verbose_name_plural = _("sign-ins to claim")
        constraints = [
            RowSecurity(),
            models.UniqueConstraint(
                fields=["link_digest"], condition=~Q(link_digest=""), name="one_claim_per_link"
            ),
        ]
        indexes = [
            models.Index(fields=["id"], condition=Q(status="queued"), name="claims_to_invite")
        ]

    def __str__(self) -> str:
        return self.organisation.name

    @property
    def status_tone(self) -> str:
        return {"claimed": "good", "waiting": "plain"}.get(self.status, "wait")

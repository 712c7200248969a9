from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.core.constraints import RowSecurity
from apps.core.fields import MonthField
from apps.core.models import Organisation
from apps.documents.models import Attachment
from apps.participants.models import PublicNotice


class Exit(models.Model):
    """Leaving the market, always from a month's start (SD-NONSPOT 20-23, 36, 146)."""

    class Ground(models.TextChoices):
        BANKRUPTCY = "bankruptcy", _("Declared bankrupt, and no longer generating or consuming")
        POLICY = "policy", _("A major change of policy or market rules")
        GRID = "grid", _("A change to the grid means the conditions of entry cannot be met")
        RETAILER = "retailer", _("A retail company's own decision")
        UNJUSTIFIED = "unjustified", _("Exit without good cause")
        FORCED = "forced", _("Forced exit")

    class Status(models.TextChoices):
        PENDING = "pending", _("Under review")
        ON_NOTICE = "on_notice", _("On public notice")
        CONFIRMED = "confirmed", _("Confirmed")
        LEFT = "left", _("Left the market")
        REJECTED = "rejected", _("Rejected")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    OPEN = (Status.PENDING, Status.ON_NOTICE)
    SETTLED = (Status.CONFIRMED, Status.LEFT)

    organisation = models.ForeignKey(
        Organisation, models.PROTECT, related_name="+", verbose_name=_("organisation")
    )
    ground = models.CharField(_("ground"), max_length=12, choices=Ground)
    reason = models.TextField(_("reason"))
    paper = models.ForeignKey(Attachment, models.PROTECT, related_name="+")
    notice = models.OneToOneField(PublicNotice, models.PROTECT, null=True, related_name="+")
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.PENDING)
    note = models.TextField(_("reviewer's note"), blank=True)
    submitted_at = models.DateTimeField(_("submitted"))
    month = MonthField(_("first month outside the market"), null=True)
    account_ids = ArrayField(models.BigIntegerField(), default=list)
    """The accounts that left with it, and so fall to last-resort supply."""

    class Meta:
        verbose_name = _("market exit")
        verbose_name_plural = _("market exits")
        constraints = [
            RowSecurity(readable="organisation_id = dianshi_tenant()"),
            models.UniqueConstraint(
                fields=["organisation"],
                condition=~Q(status__in=["rejected", "withdrawn"]),
                name="one_exit_at_a_time",
            ),
        ]

    def __str__(self) -> str:
        return str(self.organisation)

    def get_absolute_url(self) -> str:
        return reverse("lifecycle:exit", args=[self.pk])

    @property
    def is_open(self) -> bool:
        return self.status in self.OPEN

    @property
    def is_forced(self) -> bool:
        return self.ground == self.Ground.FORCED

    @property
    def is_penalised(self) -> bool:
        """Its contracts are ended for it, and a ban follows."""
        return self.ground in (self.Ground.FORCED, self.Ground.UNJUSTIFIED)

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from apps.core.constraints import RowSecurity
from apps.core.fields import PhraseField
from apps.core.models import Organisation


class Suspension(models.Model):
    """A bar on one activity, for an organisation or, without one, for the whole market."""

    class Activity(models.TextChoices):
        TRADING = "trading", _("Wholesale trading")
        SIGNING = "signing", _("Signing retail contracts")
        PAYMENTS = "payments", _("Receiving payments")

    organisation = models.ForeignKey(
        Organisation, models.PROTECT, null=True, related_name="+", verbose_name=_("organisation")
    )
    activity = models.CharField(_("activity"), max_length=10, choices=Activity)
    source = models.CharField(max_length=60)
    cause = PhraseField(_("cause"))
    article = models.CharField(max_length=40)
    started_at = models.DateTimeField(_("started"))
    ended_at = models.DateTimeField(_("ended"), null=True)

    class Meta:
        verbose_name = _("suspension")
        verbose_name_plural = _("suspensions")
        constraints = [
            RowSecurity(readable="organisation_id IS NULL OR organisation_id = dianshi_tenant()"),
            models.UniqueConstraint(
                fields=["organisation", "activity", "source"],
                condition=Q(ended_at=None),
                nulls_distinct=False,
                name="one_live_suspension_per_source",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.organisation or _('The whole market')} · {self.get_activity_display()}"

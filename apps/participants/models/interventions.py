from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.core.constraints import Immutable, RowSecurity
from apps.core.fields import PhraseField
from apps.core.models import Organisation


class Intervention(models.Model):
    """The record that SD-NONSPOT 180 asks for. It is public unless it concerns one participant."""

    class Ground(models.TextChoices):
        GRID_ACCIDENT = "grid_accident", _("A major accident endangers the grid")
        MANIPULATION = "manipulation", _("Collusion or manipulation")
        SYSTEM_FAILURE = "system_failure", _("A major failure of the trading system")
        FORCE_MAJEURE = "force_majeure", _("Force majeure")
        AUTHORITY = "authority", _("A decision of the regulator or the government")
        OTHER = "other", _("Another serious irregularity")

    class Status(models.TextChoices):
        SUSPENDED = "suspended", _("In progress")
        ENDED = "ended", _("Ended")

    number = models.CharField(_("number"), max_length=20, unique=True)
    organisation = models.ForeignKey(
        Organisation, models.PROTECT, null=True, related_name="+", verbose_name=_("participant")
    )
    session_code = models.CharField(_("trading session"), max_length=60, blank=True)
    ground = models.CharField(_("ground"), max_length=20, choices=Ground)
    cause = models.TextField(_("cause"))
    means = PhraseField(_("means"))
    started_at = models.DateTimeField(_("started"))
    ended_at = models.DateTimeField(_("ended"), null=True)
    result = PhraseField(_("result"), null=True)
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.SUSPENDED)

    class Meta:
        verbose_name = _("intervention")
        verbose_name_plural = _("interventions")
        constraints = [
            RowSecurity(readable="organisation_id IS NULL OR organisation_id = dianshi_tenant()"),
            Immutable(changeable=["ended_at", "result", "status"]),
            Immutable(name="ended_intervention_stays", when="OLD.status = 'ended'"),
            models.CheckConstraint(
                condition=Q(status="ended") ^ Q(ended_at=None), name="intervention_ends_once"
            ),
        ]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("lifecycle:intervention", args=[self.pk])

    @property
    def scope(self) -> str:
        return str(self.organisation or self.session_code or _("The whole market"))

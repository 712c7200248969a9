from django.db import models
from django.utils.translation import gettext_lazy as _

from apps.core.constraints import RowSecurity
from apps.core.fields import MonthField
from apps.core.models import Organisation
from apps.core.months import month_text
from apps.participants.models import TradingUnit


class DispatchCertificate(models.Model):
    """The dispatch centre's word that a unit's shortfall in a month was not its own (FJ 82)."""

    class Ground(models.TextChoices):
        SECURITY = "security", _("Grid security")
        CLEAN_ENERGY = "clean", _("Room for clean energy")

    month = MonthField(_("month"))
    organisation = models.ForeignKey(
        Organisation, models.PROTECT, related_name="+", verbose_name=_("organisation")
    )
    unit = models.ForeignKey(
        TradingUnit, models.PROTECT, related_name="+", verbose_name=_("trading unit")
    )
    ground = models.CharField(_("ground"), max_length=10, choices=Ground)
    reason = models.TextField(_("reason"))
    issued_at = models.DateTimeField(_("issued"))

    class Meta:
        verbose_name = _("dispatch certificate")
        verbose_name_plural = _("dispatch certificates")
        constraints = [
            RowSecurity(readable="organisation_id = dianshi_tenant()"),
            models.UniqueConstraint(fields=["month", "unit"], name="one_certificate_a_month"),
        ]

    def __str__(self) -> str:
        return f"{month_text(self.month)} · {self.unit}"

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from apps.auctions.models.sessions import PARTICIPANTS
from apps.core.constraints import Immutable, RowSecurity
from apps.core.fields import MonthField
from apps.core.models import Organisation
from apps.core.months import month_text


class PlanExplanation(models.Model):
    """The dispatch centre's account of a unit's progress (SD-NONSPOT 112, 132).

    It answers a participant's objection or, with none, reports a change that dispatch made.
    """

    class Status(models.TextChoices):
        ASKED = "asked", _("Awaiting the dispatch centre")
        EXPLAINED = "explained", _("Awaiting publication")
        PUBLISHED = "published", _("Published")

    organisation = models.ForeignKey(
        Organisation, models.PROTECT, related_name="+", verbose_name=_("raised by")
    )
    unit_code = models.CharField(_("trading unit"), max_length=32)
    """As the plans publish it, since the unit's own row is its owner's."""
    month = MonthField(_("month"))
    objection = models.TextField(_("objection"), blank=True)
    explanation = models.TextField(_("explanation by dispatch"), blank=True)
    status = models.CharField(_("status"), max_length=10, choices=Status)
    raised_at = models.DateTimeField(_("entered"))
    published_at = models.DateTimeField(_("published"), null=True)

    class Meta:
        verbose_name = _("explanation of a generation plan")
        verbose_name_plural = _("explanations of generation plans")
        constraints = [
            RowSecurity(
                owners=["organisation_id"], readable=f"status = 'published' AND {PARTICIPANTS}"
            ),
            Immutable(when="OLD.status = 'published'"),
            models.UniqueConstraint(
                fields=["organisation", "unit_code", "month"],
                condition=Q(status="asked"),
                name="one_open_plan_objection",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.unit_code} · {month_text(self.month)}"

    @property
    def tone(self) -> str:
        return "plain" if self.published_at else "wait"

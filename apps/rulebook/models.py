from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from apps.core.constraints import Immutable, RowSecurity
from apps.core.fields import MonthField
from apps.core.models import Person
from apps.rulebook import catalogue

PRESET_KEY = "preset"


class RuleChange(models.Model):
    """A parameter's value, or a whole preset, from a month on. A new preset starts afresh."""

    class Status(models.TextChoices):
        PROPOSED = "proposed", _("Awaiting a second person")
        APPROVED = "approved", _("Approved")
        REJECTED = "rejected", _("Rejected")

    key = models.CharField(_("key"), max_length=80)
    value = models.TextField(_("value"))
    from_month = MonthField(_("from"))
    reason = models.TextField(_("reason"))
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.PROPOSED)
    proposed_by = models.ForeignKey(
        Person, models.PROTECT, null=True, related_name="+", verbose_name=_("proposed by")
    )
    decided_by = models.ForeignKey(
        Person, models.PROTECT, null=True, related_name="+", verbose_name=_("decided by")
    )
    decided_at = models.DateTimeField(_("decided at"), null=True)

    class Meta:
        verbose_name = _("rulebook change")
        verbose_name_plural = _("rulebook")
        constraints = [
            RowSecurity(readable="status = 'approved'"),
            Immutable(when="OLD.status <> 'proposed'"),
            models.CheckConstraint(
                condition=~Q(status="approved")
                | Q(proposed_by=None)
                | ~Q(proposed_by=F("decided_by")),
                name="rule_change_takes_two",
            ),
        ]

    def __str__(self) -> str:
        parameter = catalogue.parameters().get(self.key)
        return str(_("Preset") if self.key == PRESET_KEY else getattr(parameter, "label", self.key))


class CalendarYear(models.Model):
    year = models.PositiveSmallIntegerField(_("year"), unique=True)
    holidays = ArrayField(models.DateField(), verbose_name=_("holiday breaks"))
    make_up_days = ArrayField(models.DateField(), verbose_name=_("make-up working days"))

    class Meta:
        verbose_name = _("calendar year")
        verbose_name_plural = _("working-day calendar")
        constraints = [RowSecurity(readable="true")]

    def __str__(self) -> str:
        return str(self.year)

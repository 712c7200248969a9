from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from apps.core.constraints import Immutable, Trigger
from apps.core.fields import MonthField
from apps.core.models.people import Person

_ONLY_WHILE_EMPTY = """
BEGIN
    IF EXISTS (SELECT FROM participants_registration WHERE admitted_on IS NOT NULL) THEN
        RAISE check_violation USING MESSAGE = 'set-up is for a market that has admitted nobody';
    END IF;
    RETURN NEW;
END
"""


class SetUp(models.Model):
    """An installation's time before it opens. One that was never set up has no row."""

    ID = 1

    started_at = models.DateTimeField(_("set-up began"))
    first_month = MonthField(_("first month settled here"), null=True)
    note = models.TextField(_("note"), blank=True)
    proposed_by = models.ForeignKey(
        Person, models.PROTECT, null=True, related_name="+", verbose_name=_("proposed by")
    )
    opened_by = models.ForeignKey(
        Person, models.PROTECT, null=True, related_name="+", verbose_name=_("approved by")
    )
    opened_at = models.DateTimeField(_("opened"), null=True)

    class Meta:
        verbose_name = _("set-up and take-over")
        verbose_name_plural = _("set-up and take-over")
        constraints = [
            models.CheckConstraint(condition=Q(id=1), name="one_set_up"),
            Trigger(name="core_setup_only_while_empty", body=_ONLY_WHILE_EMPTY),
            Immutable(when="OLD.opened_at IS NOT NULL"),
            models.CheckConstraint(
                condition=Q(opened_at=None)
                | Q(first_month__isnull=False, proposed_by__isnull=False, opened_by__isnull=False)
                & ~Q(proposed_by=F("opened_by")),
                name="opening_takes_two",
            ),
        ]

    def __str__(self) -> str:
        return str(self._meta.verbose_name)


class TakenOver(models.Model):
    """A record that may have come from the system that a centre used before."""

    taken_over = models.BooleanField(
        _("taken over"), default=False, db_default=False, editable=False
    )

    class Meta:
        abstract = True

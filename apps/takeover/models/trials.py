from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from apps.core.constraints import RowSecurity
from apps.core.fields import MoneyField, MonthField
from apps.core.models import Person
from apps.core.months import month_text
from apps.core.phrases import Phrase


class Trial(models.Model):
    """A month worked out beside the old system's amounts. It binds nobody."""

    month = MonthField(_("month"))
    against = models.CharField(_("compared with"), max_length=200)
    made_at = models.DateTimeField(_("time"))
    made_by = models.ForeignKey(
        Person, models.PROTECT, null=True, related_name="+", verbose_name=_("person")
    )
    parties = models.PositiveIntegerField(_("parties compared"), default=0)
    agreeing = models.PositiveIntegerField(_("agree to the fen"), default=0)
    stored_warnings = models.JSONField(default=list)
    market = models.BinaryField(default=bytes)
    """The month's public inputs, as they were."""

    class Meta:
        verbose_name = _("trial month")
        verbose_name_plural = _("trial months")
        constraints = [RowSecurity()]

    def __str__(self) -> str:
        return f"{month_text(self.month)} · {self.pk}"

    @property
    def warnings(self) -> list[Phrase]:
        return [Phrase.from_json(each) for each in self.stored_warnings]


class Comparison(models.Model):
    """One party's amount in a trial, here and in the old system. Either may be missing."""

    class Kind(models.TextChoices):
        ACCOUNT = "account", _("Account")
        UNIT = "unit", _("Trading unit")

    class Outcome(models.TextChoices):
        """The worst first."""

        HELD = "held", _("Cannot be worked out yet")
        ONLY_THEIRS = "only_theirs", _("Only in the old system")
        ONLY_OURS = "only_ours", _("Only here")
        LARGE = "large", _("More than 1,000 yuan apart")
        MEDIUM = "medium", _("Up to 1,000 yuan apart")
        SMALL = "small", _("Up to 10 yuan apart")
        ROUNDING = "rounding", _("Up to 0.10 yuan apart")
        LINES = "lines", _("The total agrees, but not the lines")
        AGREES = "agrees", _("Agrees to the fen")

    trial = models.ForeignKey(
        Trial, models.CASCADE, related_name="comparisons", verbose_name=_("trial month")
    )
    kind = models.CharField(_("kind"), max_length=10, choices=Kind)
    party = models.CharField(_("account or unit"), max_length=200)
    name = models.CharField(_("name"), max_length=200, blank=True)
    ours = MoneyField(_("here"), null=True)
    theirs = MoneyField(_("old system"), null=True)
    difference = MoneyField(_("difference"), null=True)
    size = models.BigIntegerField()
    """The difference without its sign. Where a side is missing, the other's amount."""
    status = models.CharField(_("result"), max_length=12, choices=Outcome)
    lines = models.JSONField(default=list)
    """For each line that the old system gave: its name, our amount and theirs."""
    stored_gaps = models.JSONField(default=list)
    inputs = ArrayField(models.BinaryField(), default=list)
    """Kept unless it agrees. An account that changed hands in the month has each holder's."""

    class Meta:
        verbose_name = _("comparison in a trial")
        verbose_name_plural = _("comparisons in trials")
        constraints = [
            RowSecurity(),
            models.UniqueConstraint(fields=["trial", "kind", "party"], name="one_comparison"),
        ]
        indexes = [
            models.Index(
                fields=["trial", "-size"], condition=~Q(status="agrees"), name="largest_differences"
            )
        ]

    def __str__(self) -> str:
        return self.party

    @property
    def gaps(self) -> list[Phrase]:
        return [Phrase.from_json(each) for each in self.stored_gaps]

    @property
    def status_tone(self) -> str:
        tones = {"agrees": "good", "rounding": "plain", "small": "wait", "lines": "wait"}
        return tones.get(self.status, "bad")

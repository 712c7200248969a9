"""What the centre does about a shortfall (SD-SPOT 10.2.10, 10.3)."""

from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.core.constraints import RowSecurity
from apps.core.fields import MoneyField
from apps.core.models import Organisation, Person
from apps.documents.models import SignedDocument
from apps.guarantees.models import Purpose, Requirement
from apps.guarantees.models.guarantees import OWN_TO_READ


class Standing(Requirement):
    """The current requirements, as the staff's board shows them."""

    class Meta:
        proxy = True
        verbose_name = _("cover against requirement")
        verbose_name_plural = _("risk board")


class MarginCall(models.Model):
    """A demand to make up a shortfall. It lasts until the cover meets the requirement again."""

    class Status(models.TextChoices):
        OPEN = "open", _("To be met")
        SUSPENDED = "suspended", _("Overdue: suspended")
        LIMITED = "limited", _("Under temporary limits")
        RESOLVED = "resolved", _("Cover made up")

    organisation = models.ForeignKey(
        Organisation, models.PROTECT, related_name="+", verbose_name=_("retail company")
    )
    number = models.CharField(_("number"), max_length=20, unique=True)
    purpose = models.CharField(_("kind of guarantee"), max_length=10, choices=Purpose)
    requirement = models.ForeignKey(
        Requirement, models.PROTECT, related_name="+", verbose_name=_("requirement")
    )
    shortfall = MoneyField(_("shortfall at the start"))
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.OPEN)
    opened_at = models.DateTimeField(_("made"))
    due_at = models.DateTimeField(_("meet by"))
    suspended_at = models.DateTimeField(_("suspended since"), null=True)
    met_at = models.DateTimeField(_("met"), null=True)
    disposal_ordered_at = models.DateTimeField(_("disposal ordered"), null=True)
    reminder = models.OneToOneField(SignedDocument, models.PROTECT, null=True, related_name="+")

    class Meta:
        verbose_name = _("margin call")
        verbose_name_plural = _("margin calls")
        constraints = [
            RowSecurity(readable=OWN_TO_READ),
            models.UniqueConstraint(
                fields=["organisation", "purpose"],
                condition=Q(met_at=None),
                name="one_live_margin_call",
            ),
        ]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("risk:margin_call", args=[self.pk])

    @property
    def source(self) -> str:
        """What its suspensions are filed under."""
        return f"margin-call:{self.pk}"

    @property
    def status_tone(self) -> str:
        return "bad" if self.status == self.Status.LIMITED else ""


class ExtraCover(models.Model):
    """Cover demanded on top of the formula, of a company whose trading is unusually risky."""

    organisation = models.ForeignKey(
        Organisation, models.PROTECT, related_name="+", verbose_name=_("retail company")
    )
    purpose = models.CharField(_("kind of guarantee"), max_length=10, choices=Purpose)
    amount = MoneyField(_("amount"))
    reason = models.TextField(_("reason"))

    class Meta:
        constraints = [
            RowSecurity(readable=OWN_TO_READ),
            models.UniqueConstraint(fields=["organisation", "purpose"], name="one_extra_cover"),
            models.CheckConstraint(condition=Q(amount__gt=0), name="extra_cover_has_amount"),
        ]

    def __str__(self) -> str:
        return self.reason


class Default(models.Model):
    """A finding that a company does not meet the credit requirements. It takes two of the staff."""

    class Status(models.TextChoices):
        PROPOSED = "proposed", _("Awaiting a second person")
        DEFAULTED = "defaulted", _("In default")
        DROPPED = "dropped", _("Withdrawn")
        ENDED = "ended", _("Readmitted")

    organisation = models.ForeignKey(
        Organisation, models.PROTECT, related_name="+", verbose_name=_("retail company")
    )
    margin_call = models.ForeignKey(
        MarginCall, models.PROTECT, related_name="defaults", verbose_name=_("margin call")
    )
    reason = models.TextField(_("reason"))
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.PROPOSED)
    proposed_by = models.ForeignKey(
        Person, models.PROTECT, related_name="+", verbose_name=_("proposed by")
    )
    confirmed_at = models.DateTimeField(_("confirmed"), null=True)
    ended_at = models.DateTimeField(_("ended"), null=True)

    class Meta:
        verbose_name = _("credit default")
        verbose_name_plural = _("credit defaults")
        constraints = [
            RowSecurity(readable=f"{OWN_TO_READ} AND confirmed_at IS NOT NULL"),
            models.UniqueConstraint(
                fields=["organisation"],
                condition=Q(status__in=["proposed", "defaulted"]),
                name="one_default_at_a_time",
            ),
        ]

    def __str__(self) -> str:
        return self.organisation.name

    @property
    def source(self) -> str:
        return f"default:{self.pk}"


class Checkpoint(models.Model):
    """What a piece of market-wide work last ran on, so that it runs again when that changes."""

    name = models.CharField(max_length=20, unique=True)
    basis = models.TextField()

    class Meta:
        constraints = [RowSecurity()]

    def __str__(self) -> str:
        return self.name

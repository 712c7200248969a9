from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.core.fields import PriceField
from apps.documents.models import Attachment
from apps.retail.models.contracts import RetailContract
from apps.retail.models.parties import BetweenParties, both_parties


class PriceWarning(BetweenParties):
    """SD-RETAIL 23-29."""

    class Cause(models.TextChoices):
        NO_CAP = "no_cap", _("No price cap")
        HIGH_PRICE = "high_price", _("Price above the threshold")

    class Phase(models.TextChoices):
        SIGNING = "signing", _("At signing")
        RUNNING = "running", _("In execution")

    contract = models.ForeignKey(
        RetailContract, models.PROTECT, related_name="warnings", verbose_name=_("contract")
    )
    cause = models.CharField(_("cause"), max_length=10, choices=Cause)
    phase = models.CharField(_("phase"), max_length=10, choices=Phase)
    price = PriceField(_("estimated price"), null=True)
    threshold = PriceField(_("threshold"), null=True)
    opened_at = models.DateTimeField(_("opened"))
    closed_at = models.DateTimeField(_("closed"), null=True)

    class Meta:
        verbose_name = _("price warning")
        verbose_name_plural = _("price warnings")
        constraints = [
            both_parties(),
            models.UniqueConstraint(
                fields=["contract", "cause"], condition=Q(closed_at=None), name="one_open_warning"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.get_cause_display()} · {self.contract}"


class Complaint(BetweenParties):
    """A user's objection to how a contract was signed (SD-RETAIL 30)."""

    class Status(models.TextChoices):
        OPEN = "open", _("Awaiting the company's answer")
        ANSWERED = "answered", _("Answered")
        OVERDUE = "overdue", _("Overdue: with the centre")
        ESCALATED = "escalated", _("With the centre")
        RESOLVED = "resolved", _("Closed")

    class Outcome(models.TextChoices):
        EXPLAINED = "explained", _("Explained")
        SWITCH = "switch", _("Free to switch")
        DISMISSED = "dismissed", _("Not upheld")

    contract = models.ForeignKey(
        RetailContract, models.PROTECT, related_name="complaints", verbose_name=_("contract")
    )
    text = models.TextField(_("complaint"))
    evidence = models.ForeignKey(Attachment, models.PROTECT, null=True, related_name="+")
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.OPEN)
    made_at = models.DateTimeField(_("made"))
    due_at = models.DateTimeField(_("answer due"))
    answer = models.TextField(_("the company's answer"), blank=True)
    answered_at = models.DateTimeField(_("answered"), null=True)
    ruling = models.TextField(_("the centre's ruling"), blank=True)
    outcome = models.CharField(_("outcome"), max_length=10, choices=Outcome, blank=True)
    closed_at = models.DateTimeField(_("closed"), null=True)

    class Meta:
        verbose_name = _("complaint")
        verbose_name_plural = _("complaints")
        constraints = [both_parties()]

    def __str__(self) -> str:
        return f"{self.user} · {self.contract}"

    def get_absolute_url(self) -> str:
        return reverse("retail:complaint", args=[self.pk])

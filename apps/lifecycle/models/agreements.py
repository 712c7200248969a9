from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.core.constraints import Immutable, RowSecurity
from apps.core.fields import EnergyField, MonthField
from apps.documents.models import Attachment
from apps.participants.models import Account, Binding
from apps.retail.models import Package, RetailContract
from apps.retail.models.parties import BetweenParties


class AgencyAgreement(BetweenParties):
    """An agreement sealed on paper, which binds the account once staff approve (SD-NONSPOT 32)."""

    class Status(models.TextChoices):
        PENDING = "pending", _("Under review")
        APPROVED = "approved", _("Approved")
        REJECTED = "rejected", _("Rejected")
        DISOWNED = "disowned", _("Denied by the user")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    account = models.ForeignKey(Account, models.PROTECT, related_name="+")
    account_number = models.CharField(_("account"), max_length=32)
    holder = models.CharField(_("name on the supply contract"), max_length=200)
    start = MonthField(_("first month"))
    end = MonthField(_("ends before"))
    package = models.ForeignKey(
        Package, models.PROTECT, null=True, related_name="+", verbose_name=_("package")
    )
    baselines = ArrayField(models.BigIntegerField(), default=list)
    green_volume = EnergyField(_("green power a month"), default=0)
    paper = models.ForeignKey(Attachment, models.PROTECT, related_name="+")
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.PENDING)
    note = models.TextField(_("reviewer's note"), blank=True)
    submitted_at = models.DateTimeField(_("submitted"))
    binding = models.OneToOneField(Binding, models.PROTECT, null=True, related_name="+")
    contract = models.OneToOneField(RetailContract, models.PROTECT, null=True, related_name="+")

    class Meta:
        verbose_name = _("paper agency agreement")
        verbose_name_plural = _("paper agency agreements")
        constraints = [
            RowSecurity(readable="dianshi_tenant() IN (user_id, retailer_id)"),
            Immutable(when="OLD.status <> 'pending'"),
            models.CheckConstraint(condition=Q(start__lt=F("end")), name="agreement_has_months"),
        ]

    def __str__(self) -> str:
        return f"{self.account_number} · {self.retailer}"

    def get_absolute_url(self) -> str:
        return reverse("lifecycle:agreement", args=[self.pk])

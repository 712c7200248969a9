from datetime import date

from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.core.constraints import RowSecurity, no_overlap
from apps.core.fields import EnergyField, MonthField
from apps.core.models import Organisation, TakenOver
from apps.core.months import months_between
from apps.participants.models.registration import Review, Tenure

_SERVED_OR_SHARED = (
    "id IN (SELECT account_id FROM participants_binding WHERE retailer_id = dianshi_tenant()) OR "
    "id IN (SELECT account_id FROM participants_loadshare WHERE retailer_id = dianshi_tenant())"
)


class Voltage(models.TextChoices):
    LOW = "low", _("Below 1 kV")
    KV_10 = "10kv", "1–10 kV"
    KV_35 = "35kv", "35 kV"
    KV_110 = "110kv", "110 kV"
    KV_220 = "220kv", _("220 kV and above")


class Industry(models.TextChoices):
    MANUFACTURING = "manufacturing", _("Manufacturing")
    HEAVY = "heavy", _("Mining, metals and chemicals")
    COMMERCE = "commerce", _("Shops, hotels and restaurants")
    PROPERTY = "property", _("Offices and property")
    TRANSPORT = "transport", _("Transport and charging")
    INFORMATION = "information", _("Data and telecoms")
    PUBLIC = "public", _("Public services")
    OTHER = "other", _("Other")


class Account(Tenure, TakenOver):
    """A metered consumer (户号). Its retail company sees it once bound, or once it is shared.

    A number that changes hands has one row for each holder.
    """

    organisation = models.ForeignKey(
        Organisation, models.PROTECT, related_name="accounts", verbose_name=_("organisation")
    )
    number = models.CharField(_("account number"), max_length=32, db_index=True)
    holder = models.CharField(_("name on the supply contract"), max_length=200)
    voltage = models.CharField(_("voltage"), max_length=10, choices=Voltage)
    industry = models.CharField(_("industry"), max_length=20, choices=Industry)
    city = models.CharField(_("city"), max_length=50)
    capacity_kva = models.PositiveIntegerField(_("installed capacity (kVA)"))
    declared_yearly = EnergyField(_("expected yearly use"))
    resold_supply = models.BooleanField(_("resells supply to tenants"), default=False)
    status = models.CharField(_("status"), max_length=10, choices=Review, default=Review.PENDING)
    review_note = models.TextField(_("reviewer's note"), blank=True)
    admitted_on = models.DateField(_("admitted on"), null=True, editable=False)

    class Meta:
        verbose_name = _("account")
        verbose_name_plural = _("accounts")
        constraints = [
            RowSecurity(owners=["organisation_id"], readable=_SERVED_OR_SHARED),
            models.UniqueConstraint(
                fields=["number"],
                condition=Q(status="active", held_until=None),
                name="one_holder_per_account",
            ),
        ]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("participants:account", args=[self.pk])


class Binding(TakenOver):
    """A retail company's agency for an account, from `start` up to `end` (SD-NONSPOT 32)."""

    account = models.ForeignKey(
        Account, models.PROTECT, related_name="bindings", verbose_name=_("account")
    )
    user = models.ForeignKey(
        Organisation, models.PROTECT, related_name="+", verbose_name=_("retail user")
    )
    retailer = models.ForeignKey(
        Organisation, models.PROTECT, related_name="+", verbose_name=_("retail company")
    )
    start = MonthField(_("first month"))
    end = MonthField(_("ends before"))
    reference = models.CharField(_("contract"), max_length=40)

    class Meta:
        verbose_name = _("agency binding")
        verbose_name_plural = _("agency bindings")
        constraints = [
            RowSecurity(owners=["user_id", "retailer_id"]),
            no_overlap("one_binding_per_account_month", "account"),
            # A binding that was ended before it began stays on record, with no months.
            models.CheckConstraint(
                condition=Q(start__day=1, end__day=1, end__gte=F("start")),
                name="binding_is_whole_months",
            ),
        ]

    def __str__(self) -> str:
        return self.reference

    @property
    def months(self) -> list[date]:
        return months_between(self.start, self.end)


class LoadShare(models.Model):
    """A user's leave for a retail company to see an account's history. Withdrawing deletes it."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="shares")
    user = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    retailer = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    before = MonthField(_("covers months before"))

    class Meta:
        constraints = [
            RowSecurity(owners=["user_id"], readable="retailer_id = dianshi_tenant()"),
            models.UniqueConstraint(fields=["account", "retailer"], name="one_share_per_company"),
        ]

    def __str__(self) -> str:
        return f"{self.account} → {self.retailer}"

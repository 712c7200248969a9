from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.core.constraints import RowSecurity
from apps.core.fields import EnergyField, MonthField
from apps.core.models import Organisation


class Contact(models.Model):
    """A line of a retail company's own list of customers and prospects.

    The account number is only text. It is matched when read, among the accounts that the company
    may see, so neither saving nor reading it can tell whether another account exists.
    """

    retailer = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    name = models.CharField(_("name"), max_length=200)
    account_number = models.CharField(_("account number"), max_length=32, blank=True)
    person = models.CharField(_("contact person"), max_length=100, blank=True)
    phone = models.CharField(_("contact phone"), max_length=40, blank=True)
    tags = ArrayField(models.CharField(max_length=20), default=list, blank=True)
    notes = models.TextField(blank=True)
    monthly_forecast = EnergyField(null=True)
    expected_from = MonthField(null=True)

    class Meta:
        constraints = [
            RowSecurity(owners=["retailer_id"]),
            models.UniqueConstraint(
                fields=["retailer", "account_number"],
                condition=~Q(account_number=""),
                name="one_contact_per_account",
            ),
            models.UniqueConstraint(
                fields=["retailer", "name"],
                condition=Q(account_number=""),
                name="one_unnumbered_contact_per_name",
            ),
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("desk:edit_contact", args=[self.pk])

from functools import cached_property

from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.core.constraints import ONCE_OPEN, Immutable, RowSecurity
from apps.core.fields import MonthField
from apps.core.models import Organisation
from apps.core.tables import Table
from apps.participants.models import Account
from apps.retail.models.parties import BetweenParties, both_parties
from apps.retail.rules.conditions import Conditions
from apps.retail.rules.terms import PackageTerms


class Package(models.Model):
    """Once it leaves draft it never changes, so contracts can simply point at it."""

    class Type(models.TextChoices):
        REFERENCE = "reference", _("Linked to the reference price")
        FIXED = "fixed", _("Fixed price")
        SPOT = "spot", _("Linked to the spot price")
        MIXED = "mixed", _("Mixed")

    class Status(models.TextChoices):
        DRAFT = "draft", _("Draft")
        PUBLISHED = "published", _("Published")
        WITHDRAWN = "withdrawn", _("Withdrawn")
        NEGOTIATED = "negotiated", _("Negotiated")
        TAKEN_OVER = "taken_over", _("Taken over")

    retailer = models.ForeignKey(
        Organisation, models.PROTECT, related_name="+", verbose_name=_("retail company")
    )
    offered_to = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")
    code = models.CharField(_("package code"), max_length=20, blank=True)
    name = models.CharField(_("name"), max_length=60)
    description = models.TextField(_("description"), blank=True)
    type = models.CharField(_("type"), max_length=10, choices=Type)
    stored_terms = models.JSONField()
    stored_conditions = models.JSONField()
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.DRAFT)
    published_at = models.DateTimeField(_("published"), null=True)

    class Meta:
        verbose_name = _("package")
        verbose_name_plural = _("packages")
        constraints = [
            RowSecurity(
                owners=["retailer_id"],
                readable="status IN ('published', 'withdrawn') OR offered_to_id = dianshi_tenant()",
            ),
            Immutable(when="OLD.status = 'published'", changeable=["status"]),
            Immutable(
                name="package_stays_final",
                when=f"OLD.status NOT IN ('draft', 'published') AND {ONCE_OPEN}",
            ),
            models.UniqueConstraint(
                fields=["code"], condition=~Q(code=""), name="one_package_per_code"
            ),
            models.CheckConstraint(
                condition=Q(status="draft") ^ Q(published_at__isnull=False),
                name="package_never_returns_to_draft",
            ),
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("retail:package", args=[self.pk])

    @cached_property
    def terms(self) -> PackageTerms:
        return PackageTerms.read(Table(self.stored_terms))

    @cached_property
    def conditions(self) -> Conditions:
        return Conditions.read(Table(self.stored_conditions))

    @property
    def is_negotiated(self) -> bool:
        return self.status == self.Status.NEGOTIATED


class Negotiation(BetweenParties):
    """A user's invitation to one company to offer it terms (SD-RETAIL 3)."""

    class Status(models.TextChoices):
        REQUESTED = "requested", _("Awaiting an offer")
        PROPOSED = "proposed", _("Offer made")
        DONE = "done", _("Contract sealed")
        CLOSED = "closed", _("Closed")

    account = models.ForeignKey(Account, models.PROTECT, related_name="+")
    account_number = models.CharField(_("account"), max_length=32)
    start = MonthField(_("first month"))
    end = MonthField(_("ends before"))
    wishes = models.TextField(_("message"), blank=True)
    offer = models.OneToOneField(Package, models.PROTECT, null=True, related_name="negotiation")
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.REQUESTED)
    created_at = models.DateTimeField(_("time"))

    class Meta:
        constraints = [both_parties()]

    def __str__(self) -> str:
        return f"{self.user} · {self.retailer}"

    def get_absolute_url(self) -> str:
        return reverse("retail:negotiation", args=[self.pk])

    @property
    def is_open(self) -> bool:
        return self.status in (self.Status.REQUESTED, self.Status.PROPOSED)

"""Pre-listed balancing (SD-NONSPOT 114-119). `month` is always the one that awards apply to."""

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from apps.auctions.models.sessions import PARTICIPANTS
from apps.core.constraints import Immutable, RowSecurity
from apps.core.fields import EnergyField, MonthField, PriceField
from apps.core.units import Kwh
from apps.monthly.models.base import OfUnit


class BalancingOffer(OfUnit):
    month = MonthField(_("month"))
    up_price = PriceField(_("price to go up"), null=True)
    down_price = PriceField(_("compensation to go down"), null=True)
    offered_at = models.DateTimeField(_("entered"))

    class Meta:
        constraints = [
            RowSecurity(owners=["organisation_id"]),
            models.UniqueConstraint(fields=["unit", "month"], name="one_balancing_offer"),
        ]

    def __str__(self) -> str:
        return f"{self.unit} {self.month:%Y-%m}"


class Balancing(models.Model):
    class Direction(models.TextChoices):
        UP = "up", _("Up-regulation")
        DOWN = "down", _("Down-regulation")

    month = MonthField(_("month"), unique=True)
    gap_month = MonthField(_("month of the gap"))
    used = EnergyField(_("buyers' use"))
    contracted = EnergyField(_("buyers' contracts"))
    direction = models.CharField(_("direction"), max_length=4, choices=Direction)
    awarded = EnergyField(_("awarded"))
    price = PriceField(_("price"), null=True)
    cleared_at = models.DateTimeField(_("published"))

    class Meta:
        verbose_name = _("pre-listed balancing")
        verbose_name_plural = _("pre-listed balancing")
        constraints = [RowSecurity(readable=PARTICIPANTS), Immutable()]

    def __str__(self) -> str:
        return f"{self.month:%Y-%m}"

    @property
    def gap(self) -> Kwh:
        return self.used - self.contracted

    @property
    def unmet(self) -> Kwh:
        return abs(self.gap) - self.awarded


class Award(OfUnit):
    balancing = models.ForeignKey(Balancing, models.PROTECT, related_name="awards")
    volume = EnergyField(_("volume"))
    """Above 0 for up, below 0 for down."""

    class Meta:
        verbose_name = _("balancing award")
        verbose_name_plural = _("balancing awards")
        constraints = [
            RowSecurity(owners=["organisation_id"]),
            Immutable(),
            models.UniqueConstraint(fields=["balancing", "unit"], name="one_award_a_unit"),
            models.CheckConstraint(condition=~Q(volume=0), name="award_has_volume"),
        ]

    def __str__(self) -> str:
        return f"{self.unit} {self.balancing}"

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from apps.core import clock
from apps.core.constraints import RowSecurity
from apps.core.fields import MoneyField, MonthField, PriceField
from apps.core.models import Organisation
from apps.core.months import month_text
from apps.participants.models import Account
from apps.settlement.rules.monthly.retail import Basis


class DeclaredPrice(models.Model):
    """An account's retail price for a month without a spot market (SD-NONSPOT 151, 159)."""

    class Status(models.TextChoices):
        DECLARED = "review", _("To be confirmed")
        CONFIRMED = "confirmed", _("Confirmed")
        OBJECTED = "objected", _("Objected to")

    month = MonthField(_("month"))
    account = models.ForeignKey(
        Account, models.PROTECT, related_name="+", verbose_name=_("account")
    )
    user = models.ForeignKey(
        Organisation, models.PROTECT, related_name="+", verbose_name=_("retail user")
    )
    retailer = models.ForeignKey(
        Organisation, models.PROTECT, related_name="+", verbose_name=_("retail company")
    )
    price = PriceField(_("retail price"))
    assessment = MoneyField(_("user assessment"), default=0)
    status = models.CharField(_("status"), max_length=10, choices=Status)
    answer_by = models.DateTimeField(_("answer by"))
    revision = models.PositiveIntegerField(default=1)
    """A confirmation names it, so that nobody confirms a price that they have not seen."""
    objection = models.TextField(_("objection"), blank=True)
    offered_price = PriceField(_("offered price"), null=True)
    """After an objection. It counts only once the user accepts it."""
    offered_assessment = MoneyField(_("offered assessment"), null=True)

    class Meta:
        verbose_name = _("declared retail price")
        verbose_name_plural = _("declared retail prices")
        constraints = [
            RowSecurity(readable="user_id = dianshi_tenant() OR retailer_id = dianshi_tenant()"),
            models.UniqueConstraint(
                fields=["month", "account", "retailer"], name="one_declared_price_a_month"
            ),
            models.CheckConstraint(
                condition=Q(price__gte=0, assessment__gte=0), name="declared_price_is_not_negative"
            ),
        ]

    def __str__(self) -> str:
        return f"{month_text(self.month)} · {self.account}"

    @property
    def is_open(self) -> bool:
        return self.status == self.Status.DECLARED and clock.now() < self.answer_by

    @property
    def is_disputed(self) -> bool:
        return self.status == self.Status.OBJECTED

    @property
    def basis(self) -> Basis:
        return Basis.SILENCE if self.status == self.Status.DECLARED else Basis(self.status)

    @property
    def stage(self) -> str:
        is_deemed = self.status == self.Status.DECLARED and not self.is_open
        return "deemed_confirmed" if is_deemed else self.status

    @property
    def stage_tone(self) -> str:
        return "good" if self.stage == "deemed_confirmed" else ""

    def get_stage_display(self) -> str:
        is_deemed = self.stage != self.status
        return str(_("Confirmed by silence") if is_deemed else self.get_status_display())

"""What follows an exit or a lapsed contract."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from apps.core.constraints import Immutable, RowSecurity
from apps.core.fields import MonthField
from apps.core.models import Organisation
from apps.participants.models.accounts import Account


class Ban(models.Model):
    """Bars an entity and its legal representative from `start` up to `end` (SD-NONSPOT 23, 26)."""

    class Cause(models.TextChoices):
        FORCED = "forced", _("Forced exit")
        UNJUSTIFIED = "unjustified", _("Exit without good cause")
        BLACKLISTED = "blacklisted", _("On the joint blacklist for bad credit")

    organisation = models.ForeignKey(
        Organisation, models.PROTECT, related_name="+", verbose_name=_("organisation")
    )
    credit_code = models.CharField(_("unified social credit code"), max_length=18, db_index=True)
    legal_representative = models.CharField(_("legal representative"), max_length=100)
    id_fingerprint = models.CharField(max_length=64, db_index=True)
    cause = models.CharField(_("cause"), max_length=12, choices=Cause)
    reason = models.TextField(_("reason"))
    start = models.DateField(_("first day"))
    end = models.DateField(_("ends before"))
    lifted_because = models.TextField(_("lifted early because"), blank=True)

    class Meta:
        verbose_name = _("ban")
        verbose_name_plural = _("bans")
        constraints = [
            RowSecurity(readable="organisation_id = dianshi_tenant()"),
            Immutable(changeable=["end", "lifted_because"]),
        ]

    def __str__(self) -> str:
        return f"{self.organisation} · {self.get_cause_display()}"

    @property
    def article(self) -> str:
        return "SD-NONSPOT 26" if self.cause == self.Cause.BLACKLISTED else "SD-NONSPOT 23"


class LastResort(models.Model):
    """An account's month that the grid company supplies and bills (SD-NONSPOT 24, 25, 146)."""

    class Cause(models.TextChoices):
        LEFT = "left", _("Left the market")
        NO_CONTRACT = "no_contract", _("Has traded, and now has no contract")

    organisation = models.ForeignKey(
        Organisation, models.PROTECT, related_name="+", verbose_name=_("organisation")
    )
    account = models.ForeignKey(
        Account, models.PROTECT, related_name="+", db_index=False, verbose_name=_("account")
    )
    month = MonthField(_("month"), db_index=True)
    cause = models.CharField(_("cause"), max_length=12, choices=Cause)
    multiple = models.CharField(_("multiple of the catalogue price"), max_length=20)
    """An exact decimal, as the month's rulebook writes it."""

    class Meta:
        verbose_name = _("last-resort supply")
        verbose_name_plural = _("last-resort supply")
        constraints = [
            RowSecurity(readable="organisation_id = dianshi_tenant()"),
            models.UniqueConstraint(fields=["account", "month"], name="one_last_resort_a_month"),
        ]

    def __str__(self) -> str:
        return f"{self.account} · {self.month:%Y-%m}"

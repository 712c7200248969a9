from datetime import date

from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.contracts.models.book import Contract
from apps.contracts.rules.sides import Side
from apps.core.clock import MARKET_ZONE
from apps.core.constraints import Immutable, RowSecurity
from apps.core.fields import EnergyField, MonthField, PhraseField, PriceField
from apps.core.models import Organisation, Person
from apps.documents.models import Attachment
from apps.participants.models import TradingUnit
from apps.rulebook.rules.calendar import ONE_DAY


class Filing(models.Model):
    """A bilateral contract or base transfer on its way into force (SD-SPOT 3.2, 6.2)."""

    class Kind(models.TextChoices):
        BILATERAL = "bilateral", _("Bilateral")
        BASE_TRANSFER = "base_transfer", _("Base transfer")
        REDUCTION = "reduction", _("Reduction")
        TRANSFER = "transfer", _("Contract transfer")
        ADJUSTMENT = "adjustment", _("Plan adjustment")

    class Status(models.TextChoices):
        FILED = "filed", _("Awaiting confirmation")
        CONFIRMED = "confirmed", _("Awaiting the centre's check")
        WAITING = "waiting", _("Awaiting published limits")
        RETURNED = "returned", _("Returned for changes")
        IN_FORCE = "in_force", _("In force")
        WITHDRAWN = "withdrawn", _("Withdrawn")
        REJECTED = "rejected", _("Rejected")
        CANCELLED = "cancelled", _("Cancelled")
        LAPSED = "lapsed", _("Lapsed")

    HOLDING = (Status.FILED, Status.CONFIRMED, Status.WAITING)
    OPEN = (*HOLDING, Status.RETURNED)

    number = models.CharField(_("number"), max_length=20, unique=True)
    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    status = models.CharField(_("status"), max_length=10, choices=Status, db_index=True)
    revision = models.PositiveIntegerField(_("revision"), default=1)
    seller = models.ForeignKey(
        Organisation, models.PROTECT, related_name="+", verbose_name=_("seller")
    )
    buyer = models.ForeignKey(
        Organisation, models.PROTECT, related_name="+", verbose_name=_("buyer")
    )
    seller_unit = models.ForeignKey(TradingUnit, models.PROTECT, related_name="+")
    buyer_unit = models.ForeignKey(TradingUnit, models.PROTECT, related_name="+")
    # Copied, since neither side may read the other's units.
    seller_name = models.CharField(_("selling unit"), max_length=420)
    buyer_name = models.CharField(_("buying unit"), max_length=420)
    start = models.DateField(_("first day"))
    end = models.DateField(_("ends before"))
    volume = EnergyField(_("volume"))
    price = PriceField(_("price"))
    curve = models.JSONField(_("curve"), null=True)
    months = models.JSONField()
    """The energy in each month."""
    batch = models.CharField(_("trading round"), max_length=20, blank=True, db_index=True)
    """With a round's code, it is checked and put in force with that round, and not alone."""
    original = models.ForeignKey(
        Contract, models.PROTECT, null=True, related_name="+", verbose_name=_("contract changed")
    )
    other_month = MonthField(_("month of the opposite move"), null=True)
    """In a plan adjustment, the month in which the same energy goes back the other way."""
    expected = EnergyField(_("expected energy"), null=True)
    """The ground for a plan adjustment."""
    last_day = models.DateField(_("last day to confirm"))
    filed_by_buyer = models.BooleanField(_("filed by the buyer"), default=False)
    paper = models.ForeignKey(
        Attachment, models.PROTECT, null=True, related_name="+", verbose_name=_("signed contract")
    )
    agreement = models.CharField(max_length=16, blank=True, db_index=True)
    """Shared by the filings that make up one year of an agreement that took several."""
    filed_at = models.DateTimeField(_("filed at"))
    filed_by = models.ForeignKey(
        Person, models.PROTECT, related_name="+", verbose_name=_("filed by")
    )
    confirmed_at = models.DateTimeField(_("confirmed"), null=True)
    confirmed_by = models.ForeignKey(
        Person, models.PROTECT, null=True, related_name="+", verbose_name=_("confirmed by")
    )
    note = PhraseField(_("note"), null=True)
    contract = models.OneToOneField(
        Contract, models.PROTECT, null=True, related_name="filing", verbose_name=_("contract")
    )

    class Meta:
        verbose_name = _("bilateral filing")
        verbose_name_plural = _("bilateral filings")
        constraints = [
            RowSecurity(owners=["seller_id", "buyer_id"]),
            Immutable(when="OLD.status NOT IN ('filed', 'confirmed', 'waiting', 'returned')"),
            models.CheckConstraint(
                condition=Q(end__gt=F("start"), volume__gt=0) & ~Q(seller_unit=F("buyer_unit")),
                name="filing_is_a_trade",
            ),
        ]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("contracts:filing", args=[self.pk])

    @property
    def last(self) -> date:
        """The term's last day."""
        return self.end - ONE_DAY

    @property
    def is_open(self) -> bool:
        return self.status in self.OPEN

    @property
    def status_tone(self) -> str | None:
        return "wait" if self.status in (self.Status.FILED, self.Status.CONFIRMED) else None

    @property
    def is_transfer(self) -> bool:
        return self.kind == self.Kind.BASE_TRANSFER

    @property
    def may_wait(self) -> bool:
        """A base transfer may go ahead of its limits (SD-SPOT 6.2.3), but not in a round.

        So may next year's part of an agreement.
        """
        later_year = self.agreement and self.start.year > self.filed_at.astimezone(MARKET_ZONE).year
        return (self.is_transfer and not self.batch) or bool(later_year)

    @property
    def filing_side(self) -> Side:
        return Side.BUY if self.filed_by_buyer else Side.SELL

    @property
    def filer(self) -> Organisation:
        return self.buyer if self.filed_by_buyer else self.seller

    @property
    def confirmer(self) -> Organisation:
        return self.seller if self.filed_by_buyer else self.buyer

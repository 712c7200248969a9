"""The contract book. A contract's own row names nobody: each side is a `Party` row, which only
that side can read. So the database itself keeps an anonymous counterparty anonymous.
"""

from datetime import date

from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.contracts.models.products import Product
from apps.core.constraints import ONCE_OPEN, Immutable, RowSecurity
from apps.core.fields import EnergyField, MonthField, PriceField, SeriesField
from apps.core.models import Organisation, TakenOver
from apps.documents.models import SignedDocument
from apps.participants.models import TradingUnit
from apps.rulebook.rules.calendar import ONE_DAY

_OWN_CONTRACTS = (
    "(SELECT contract_id FROM contracts_party WHERE organisation_id = dianshi_tenant())"
)


class TradeSide(models.TextChoices):
    BUY = "buy", _("Buy")
    SELL = "sell", _("Sell")


class Cycle(models.TextChoices):
    """The longest first (SD-NONSPOT 57, FJ 74)."""

    ANNUAL = "annual", _("Annual")
    MULTI_MONTH = "multi_month", _("Quarterly or multi-month")
    MONTHLY = "monthly", _("Monthly")
    WITHIN_MONTH = "within_month", _("Within the month")


class Component(models.TextChoices):
    """What provincial energy counts as when a buyer's month is cleared (SD-NONSPOT 150)."""

    PROVINCIAL = "provincial", _("Provincial")
    RENEWABLE = "renewable", _("Renewable")
    OBLIGATION = "obligation", _("Non-hydro renewable obligation")


class Contract(TakenOver):
    """A contract in force. A generator that gives volume up, in any way, is the buyer."""

    class Kind(models.TextChoices):
        BILATERAL = "bilateral", _("Bilateral")
        AUCTION = "auction", _("Auction")
        LISTING = "listing", _("Listing")
        BASE = "base", _("Base contract")
        BASE_TRANSFER = "base_transfer", _("Base transfer")
        INTERPROVINCIAL = "interprovincial", _("Inter-provincial")
        REDUCTION = "reduction", _("Reduction")
        TRANSFER = "transfer", _("Contract transfer")
        MOVED_OUT = "moved_out", _("Plan adjustment: moved out")
        MOVED_IN = "moved_in", _("Plan adjustment: moved in")

    class BasePart(models.TextChoices):
        ORDINARY = "ordinary", _("Ordinary")
        HEAT_LED = "heat_led", _("Heat-led")
        CLOSED = "closed", _("Of a closed unit")

    number = models.CharField(_("number"), max_length=40, unique=True)
    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    product = models.ForeignKey(
        Product, models.PROTECT, null=True, related_name="+", verbose_name=_("product")
    )
    base_part = models.CharField(_("part"), max_length=10, choices=BasePart, blank=True)
    start = models.DateField(_("first day"))
    end = models.DateField(_("ends before"))
    volume = EnergyField(_("volume"))
    price = PriceField(_("price"))
    traded_on = models.DateField(_("trade date"))
    in_force_at = models.DateTimeField(_("in force since"))
    source = models.CharField(max_length=80, unique=True)
    """What it came from, such as `trade:12`, so that nothing becomes a contract twice."""
    batch = models.CharField(_("trading round"), max_length=20, blank=True, db_index=True)
    """The code of the announced round that it came from, where the rulebook has rounds."""
    cycle = models.CharField(_("trading cycle"), max_length=12, choices=Cycle, blank=True)
    component = models.CharField(
        _("component"), max_length=12, choices=Component, default=Component.PROVINCIAL
    )
    original = models.ForeignKey(
        "self",
        models.PROTECT,
        null=True,
        related_name="changes",
        verbose_name=_("contract changed"),
    )
    """What a reduction or a plan adjustment changes."""
    withdrawn = EnergyField(_("volume withdrawn"), db_default=0)
    """Of a contract that staff entered: the months since taken out of force."""

    class Meta:
        verbose_name = _("contract")
        verbose_name_plural = _("contract book")
        constraints = [
            RowSecurity(readable=f"id IN {_OWN_CONTRACTS}"),
            Immutable(when=ONCE_OPEN, changeable=["withdrawn"]),
            models.CheckConstraint(
                condition=Q(end__gt=F("start"), volume__gt=0), name="contract_has_days_and_energy"
            ),
            models.CheckConstraint(
                condition=Q(withdrawn=0) | Q(kind__in=["base", "interprovincial"]),
                name="a_trade_is_never_withdrawn",
            ),
        ]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("contracts:contract", args=[self.pk])

    @property
    def last(self) -> date:
        """The term's last day."""
        return self.end - ONE_DAY

    @property
    def is_decreed(self) -> bool:
        """Made outside the centre, and entered by staff."""
        return self.kind in (self.Kind.BASE, self.Kind.INTERPROVINCIAL)

    @property
    def is_withdrawn(self) -> bool:
        return self.withdrawn == self.volume


class Party(models.Model):
    """One side of a contract. Base and inter-provincial contracts have only one in the market."""

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="parties")
    organisation = models.ForeignKey(
        Organisation, models.PROTECT, related_name="+", verbose_name=_("organisation")
    )
    unit = models.ForeignKey(
        TradingUnit, models.PROTECT, related_name="+", verbose_name=_("trading unit")
    )
    side = models.CharField(_("side"), max_length=4, choices=TradeSide)
    counterparty = models.CharField(_("counterparty"), max_length=420, blank=True)
    """Empty where the trade was anonymous."""
    document = models.ForeignKey(SignedDocument, models.PROTECT, null=True, related_name="+")

    class Meta:
        verbose_name = _("party")
        verbose_name_plural = _("parties")
        constraints = [
            RowSecurity(readable="organisation_id = dianshi_tenant()"),
            Immutable(when=ONCE_OPEN, changeable=["document_id"]),
            models.UniqueConstraint(fields=["contract", "side"], name="one_party_a_side"),
            models.UniqueConstraint(fields=["contract", "unit"], name="no_contract_with_itself"),
        ]

    def __str__(self) -> str:
        return f"{self.get_side_display()} · {self.unit}"


class _InForce(models.Manager["Delivery"]):
    def get_queryset(self) -> models.QuerySet["Delivery"]:
        return super().get_queryset().filter(withdrawn_for="")


class Delivery(models.Model):
    """A contract's hours in one month. Months without energy have no row."""

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="deliveries")
    month = MonthField(_("month"), db_index=True)
    volume = EnergyField(_("volume"))
    hours = SeriesField()
    tariff = PriceField(_("government tariff"), null=True)
    """Of base volume. A transfer keeps the giver's."""
    withdrawn_for = models.TextField(_("withdrawn because"), blank=True, db_default="")

    objects = _InForce()
    as_entered = models.Manager["Delivery"]()

    class Meta:
        verbose_name = _("month of delivery")
        verbose_name_plural = _("months of delivery")
        constraints = [
            RowSecurity(readable=f"contract_id IN {_OWN_CONTRACTS}"),
            Immutable(when=ONCE_OPEN, changeable=["withdrawn_for"]),
            models.UniqueConstraint(fields=["contract", "month"], name="one_delivery_a_month"),
        ]

    def __str__(self) -> str:
        return f"{self.month:%Y-%m}"

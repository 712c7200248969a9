"""Running totals for the volume limits. They change only under their organisation's lock."""

from datetime import date

from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.contracts.models.book import TradeSide
from apps.contracts.models.products import Product
from apps.contracts.rules.sides import Book
from apps.core.constraints import RowSecurity
from apps.core.fields import EnergyField, MonthField
from apps.core.models import Organisation
from apps.core.units import Kwh
from apps.participants.models import TradingUnit


class _OfUnit(models.Model):
    organisation = models.ForeignKey(
        Organisation, models.PROTECT, related_name="+", verbose_name=_("organisation")
    )
    unit = models.ForeignKey(
        TradingUnit, models.PROTECT, related_name="+", verbose_name=_("trading unit")
    )

    class Meta:
        abstract = True


class Position(_OfUnit):
    """A unit's contracts in force in one month, a column for each `Book`, and its caps."""

    month = MonthField(_("month"))
    negotiated = EnergyField(_("bilateral and listed"), default=0)
    auction = EnergyField(_("auctions"), default=0)
    base = EnergyField(_("base volume"), default=0)
    fixed = EnergyField(_("fixed base volume"), default=0)
    imported = EnergyField(_("inter-provincial"), default=0)
    turnover = EnergyField(_("turnover"), default=0)

    net_cap = EnergyField(_("computed net cap"), null=True)
    turnover_cap = EnergyField(_("computed turnover cap"), null=True)
    workings = models.JSONField(default=list)
    published_on = models.DateField(_("caps published"), null=True)
    set_net_cap = EnergyField(_("net cap set by staff"), null=True)
    set_turnover_cap = EnergyField(_("turnover cap set by staff"), null=True)
    set_until = models.DateField(_("set until, inclusive"), null=True)
    set_reason = models.TextField(_("reason"), blank=True)
    temporary_net_cap = EnergyField(_("net cap under a margin call"), null=True)
    temporary_turnover_cap = EnergyField(_("turnover cap under a margin call"), null=True)
    reduce_by = models.DateField(_("back within its cap by"), null=True)

    class Meta:
        verbose_name = _("position and caps")
        verbose_name_plural = _("positions and caps")
        constraints = [
            RowSecurity(owners=["organisation_id"]),
            models.UniqueConstraint(fields=["unit", "month"], name="one_position_a_month"),
        ]

    def __str__(self) -> str:
        return f"{self.unit} {self.month:%Y-%m}"

    @property
    def books(self) -> dict[Book, Kwh]:
        return {book: getattr(self, book) for book in Book}

    @property
    def net(self) -> Kwh:
        return sum(self.books.values())

    @property
    def market_net(self) -> Kwh:
        return self.net - self.base - self.fixed

    def is_overridden(self, day: date) -> bool:
        return self.set_net_cap is not None and (self.set_until is None or day <= self.set_until)

    def caps_on(self, day: date) -> tuple[Kwh, Kwh] | None:
        """The net and turnover caps that apply, or None while none are published."""
        net, turnover = self.net_cap, self.turnover_cap
        if self.is_overridden(day):
            net, turnover = self.set_net_cap, self.set_turnover_cap
        if net is None or turnover is None:
            return None
        if self.temporary_net_cap is None or self.temporary_turnover_cap is None:
            return net, turnover
        return min(net, self.temporary_net_cap), min(turnover, self.temporary_turnover_cap)

    def is_over_cap(self, day: date) -> bool:
        caps = self.caps_on(day)
        return caps is not None and self.net > caps[0]


class ProductPosition(_OfUnit):
    product = models.ForeignKey(Product, models.PROTECT, related_name="+")
    bought = EnergyField(default=0)
    """Less what was sold."""

    class Meta:
        constraints = [
            RowSecurity(owners=["organisation_id"]),
            models.UniqueConstraint(fields=["unit", "product"], name="one_position_a_product"),
        ]

    def __str__(self) -> str:
        return f"{self.unit} {self.product}"


class Hold(_OfUnit):
    """Declared volume (SD-SPOT 7.4.1(2)): a filing, a listing, or all orders for a product.

    One with `until` stands for contracts of the current trading day. They are in the position
    already, but count as declared until the next one (7.4.1(6)).
    """

    key = models.CharField(max_length=80)
    side = models.CharField(max_length=4, choices=TradeSide)
    book = models.CharField(max_length=10)
    product = models.ForeignKey(Product, models.PROTECT, null=True, related_name="+")
    months = models.JSONField()
    until = models.DateField(null=True)

    class Meta:
        constraints = [
            RowSecurity(owners=["organisation_id"]),
            models.UniqueConstraint(fields=["unit", "key", "side"], name="one_hold_per_key"),
        ]

    def __str__(self) -> str:
        return self.key


class LimitRequest(_OfUnit):
    """Something about its limits that a participant asks of the centre."""

    class Status(models.TextChoices):
        REQUESTED = "requested", _("Under review")
        APPROVED = "approved", _("Approved")
        REJECTED = "rejected", _("Rejected")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    reason = models.TextField(_("reason"))
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.REQUESTED)
    review_note = models.TextField(_("reviewer's note"), blank=True)
    requested_at = models.DateTimeField(_("requested"))

    class Meta:
        abstract = True

    def get_absolute_url(self) -> str:
        raise NotImplementedError


class LargeTrade(LimitRequest):
    """Leave for a month's net position to fall further on one day (SD-SPOT 7.4.1(7))."""

    day = models.DateField(_("trading day"))
    month = MonthField(_("month of delivery"))
    volume = EnergyField(_("total fall on that day"))

    class Meta:
        verbose_name = _("large-trade request")
        verbose_name_plural = _("large-trade requests")
        constraints = [
            RowSecurity(owners=["organisation_id"]),
            models.CheckConstraint(condition=Q(volume__gt=0), name="large_trade_has_volume"),
        ]

    def __str__(self) -> str:
        return f"{self.unit} {self.day}"

    def get_absolute_url(self) -> str:
        return reverse("contracts:large_trades")


class CapRequest(LimitRequest):
    """An application for other caps than the computed ones (SD-SPOT 7.2.6, 7.3.3)."""

    first_month = MonthField(_("first month"))
    last_month = MonthField(_("last month"))
    net_cap = EnergyField(_("net cap"))
    turnover_cap = EnergyField(_("turnover cap"))

    class Meta:
        verbose_name = _("application for other caps")
        verbose_name_plural = _("applications for other caps")
        constraints = [RowSecurity(owners=["organisation_id"])]

    def __str__(self) -> str:
        return f"{self.unit} {self.first_month:%Y-%m} – {self.last_month:%Y-%m}"

    def get_absolute_url(self) -> str:
        return reverse("contracts:cap_requests")

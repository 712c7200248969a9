from typing import Any

from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from apps.auctions.models.sessions import OrderBook, TradingSession
from apps.auctions.rules import orders as rules
from apps.contracts.ledger import Claim
from apps.core.constraints import Immutable, RowSecurity
from apps.core.fields import EnergyField, PriceField
from apps.core.models import Organisation, Person
from apps.core.units import Fen, Kwh, Price, divide, to_fen
from apps.participants.models import TradingUnit


class Side(models.TextChoices):
    BUY = "buy", _("Buy")
    SELL = "sell", _("Sell")


class Round(models.TextChoices):
    CALL = "call", _("Call auction")
    CONTINUOUS = "continuous", _("Continuous trading")


class Entered(models.Model):
    """Who entered something. No other participant can read such a row."""

    organisation = models.ForeignKey(
        Organisation, models.PROTECT, related_name="+", verbose_name=_("organisation")
    )
    unit = models.ForeignKey(
        TradingUnit,
        models.PROTECT,
        db_index=False,
        related_name="+",
        verbose_name=_("trading unit"),
    )
    person = models.ForeignKey(
        Person,
        models.PROTECT,
        null=True,
        db_index=False,
        related_name="+",
        verbose_name=_("entered by"),
    )
    channel = models.CharField(_("channel"), max_length=10)

    class Meta:
        abstract = True


class Offer(models.Model):
    """What an order and a listing share. Ids rise in order of entry."""

    class Status(models.TextChoices):
        LIVE = "live", _("Live")
        FILLED = "filled", _("Filled")
        CANCELLED = "cancelled", _("Cancelled")
        LAPSED = "lapsed", _("Lapsed at the close")

    side = models.CharField(_("direction"), max_length=4, choices=Side)
    price = PriceField(_("price"))
    volume = EnergyField(_("volume"))
    placed_at = models.DateTimeField(_("entered"))
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.LIVE)
    filled = EnergyField(_("filled"), default=0)
    ended_at = models.DateTimeField(_("ended"), null=True)

    class Meta:
        abstract = True

    @property
    def is_live(self) -> bool:
        return self.status == self.Status.LIVE

    @property
    def left(self) -> Kwh:
        return self.volume - self.filled

    @property
    def status_tone(self) -> str:
        return {"live": "info", "filled": "good"}.get(self.status, "plain")


class Order(Entered, Offer):
    """A row of the order log. What was asked for never changes."""

    book = models.ForeignKey(
        OrderBook, models.PROTECT, db_index=False, related_name="orders", verbose_name=_("product")
    )
    round = models.CharField(_("phase"), max_length=10, choices=Round)
    reference = models.CharField(_("your reference"), max_length=40, blank=True)
    is_disposal = models.BooleanField(_("forced disposal"), default=False)
    filled_value = models.BigIntegerField(default=0)
    """In millionths of a 元."""
    cancelled_in = models.CharField(max_length=10, choices=Round, blank=True)
    cancelled_after = models.BigIntegerField(null=True)
    """The book's latest order at that moment, which places the cancellation in the log."""

    class Meta:
        verbose_name = _("order")
        verbose_name_plural = _("orders")
        indexes = [
            models.Index(fields=["book", "unit"], name="orders_by_book"),
            models.Index(
                fields=["book", "side", "price", "id"],
                condition=Q(status="live"),
                name="live_orders",
            ),
        ]
        constraints = [
            RowSecurity(owners=["organisation_id"]),
            Immutable(
                changeable=[
                    "status",
                    "filled",
                    "filled_value",
                    "ended_at",
                    "cancelled_in",
                    "cancelled_after",
                ]
            ),
            models.CheckConstraint(
                condition=Q(volume__gt=0, filled__gte=0, filled__lte=F("volume")),
                name="order_is_not_overfilled",
            ),
        ]

    def __str__(self) -> str:
        return f"#{self.pk}"

    @property
    def amount(self) -> Fen:
        return to_fen(self.filled_value)

    @property
    def mean_price(self) -> Price | None:
        return divide(self.filled_value, self.filled) if self.filled else None

    def standing_trades(self) -> "models.QuerySet[Trade]":
        """Its fills that have been made known, and not voided."""
        known = Trade.objects.filter(book__stage__gte=OrderBook.Stage.TRADING, void_reason="")
        return known.filter(Q(buy=self) | Q(sell=self))

    @property
    def claim(self) -> Claim:
        return Claim.on_product(self.book.product, self.side)

    def as_rule(self, volume: Kwh) -> rules.Order:
        return rules.Order(self.pk, self.unit_id, rules.Side(self.side), self.price, volume)


class Result(models.Model):
    """A provisional result. Staff may void it, once and with a reason; nothing else changes."""

    volume = EnergyField(_("volume"))
    price = PriceField(_("price"))
    at = models.DateTimeField(_("time"))
    void_reason = models.TextField(_("reason for voiding"), blank=True)

    class Meta:
        abstract = True

    @property
    def amount(self) -> Fen:
        return to_fen(self.volume * self.price)

    @property
    def is_void(self) -> bool:
        return bool(self.void_reason)


def result_constraints() -> list[Any]:
    return [
        Immutable(changeable=["void_reason"]),
        Immutable(name="%(app_label)s_%(class)s_voided_once", when="OLD.void_reason <> ''"),
        models.CheckConstraint(condition=Q(volume__gt=0), name="%(class)s_has_volume"),
    ]


class Trade(Result):
    """It names two orders and no organisation, so neither side can read who the other is."""

    book = models.ForeignKey(
        OrderBook, models.PROTECT, related_name="trades", verbose_name=_("product")
    )
    round = models.CharField(_("phase"), max_length=10, choices=Round)
    buy = models.ForeignKey(Order, models.PROTECT, related_name="purchases")
    sell = models.ForeignKey(Order, models.PROTECT, related_name="sales")

    class Meta:
        verbose_name = _("auction trade")
        verbose_name_plural = _("auction trades")
        constraints = [
            # The subquery is under the orders' own policy, so it finds only the reader's.
            RowSecurity(
                readable="EXISTS (SELECT FROM auctions_order o WHERE o.id IN (buy_id, sell_id))"
            ),
            *result_constraints(),
        ]

    def __str__(self) -> str:
        return f"{self._meta.verbose_name} #{self.pk}"

    @property
    def session(self) -> TradingSession:
        return self.book.session

from dataclasses import replace
from datetime import date, datetime

from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.auctions.rules.mechanisms import Mechanism
from apps.auctions.rules.orders import OrderLimits
from apps.auctions.rules.timetable import Timetable, Window
from apps.contracts.models import Contract, Product
from apps.contracts.rules.sides import Book
from apps.core import clock
from apps.core.constraints import Immutable, RowSecurity
from apps.core.fields import EnergyField, PriceField
from apps.core.tables import Table
from apps.core.units import Price, divide

PARTICIPANTS = "dianshi_tenant() > 0"


class Phase(models.TextChoices):
    """Where a session stands, as people are told: its window, unless staff have stepped in."""

    BEFORE = "before", _("Not yet open")
    SEALED = "sealed", _("Sealed orders")
    CLEARING = "clearing", _("Call clearing")
    RESULTS = "results", _("Call results")
    CONTINUOUS = "continuous", _("Continuous trading")
    LISTING = "listing", _("Open for listing")
    SUSPENDED = "suspended", _("Session suspended")
    AFTER = "after", _("Results being checked")
    PUBLISHED = "published", _("Results final")
    CALLED_OFF = "called_off", _("Called off")


_TONES = {
    Phase.SEALED: "good",
    Phase.CONTINUOUS: "good",
    Phase.LISTING: "good",
    Phase.SUSPENDED: "bad",
    Phase.PUBLISHED: "plain",
    Phase.CALLED_OFF: "plain",
    Phase.BEFORE: "info",
}


class TradingSession(models.Model):
    """An auction or a listing. Its times and mechanisms are frozen when it is announced."""

    class Kind(models.TextChoices):
        ANNUAL = "annual", _("Annual auction")
        MONTHLY = "monthly", _("Monthly auction")
        WEEKLY = "weekly", _("Weekly auction")
        BASE = "base", _("Base-contract auction")
        LISTING = "listing", _("Listing session")
        CALL = "call", _("Centralised auction")
        ROLLING = "rolling", _("Rolling matching")

    class Status(models.TextChoices):
        ANNOUNCED = "announced", _("Announced")
        CHECKING = "checking", _("Results being checked")
        PUBLISHED = "published", _("Results final")
        CALLED_OFF = "called_off", _("Called off")

    code = models.CharField(_("session code"), max_length=20, unique=True)
    kind = models.CharField(_("kind"), max_length=10, choices=Kind)
    day = models.DateField(_("trading day"), db_index=True)
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.ANNOUNCED)
    opens_at = models.DateTimeField(_("opens"))
    call_ends_at = models.DateTimeField(_("sealed orders close"))
    results_at = models.DateTimeField(_("call results"))
    continuous_at = models.DateTimeField(_("continuous trading opens"))
    closes_at = models.DateTimeField(_("closes"))
    lot = EnergyField(_("lot"))
    tick = PriceField(_("tick"))
    mechanism = models.JSONField()
    one_order = models.BooleanField(_("only a unit's last order counts"), default=False)
    subject = models.CharField(max_length=20, blank=True)
    """What its trading round trades, if it is part of one. The round publishes its results."""
    start = models.DateField(_("first day"), null=True)
    end = models.DateField(_("ends before"), null=True)
    """With `start`, its round's term."""
    note = models.TextField(_("note to participants"), blank=True)
    stop_reason = models.TextField(_("reason for stopping"), blank=True)
    """Why it is suspended or called off; blank otherwise."""
    announced_at = models.DateTimeField(_("announced"))
    published_at = models.DateTimeField(_("results published"), null=True)

    class Meta:
        verbose_name = _("trading session")
        verbose_name_plural = _("trading sessions")
        constraints = [
            RowSecurity(readable=PARTICIPANTS),
            Immutable(changeable=["status", "stop_reason", "published_at"]),
            models.UniqueConstraint(
                fields=["day", "kind"],
                condition=~Q(status="called_off") & Q(subject=""),
                name="one_session_a_day",
            ),
            models.CheckConstraint(condition=Q(lot__gt=0, tick__gt=0), name="session_has_steps"),
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.code}"

    def get_absolute_url(self) -> str:
        return reverse("auctions:session", args=[self.pk])

    @property
    def moves_between_own_units(self) -> bool:
        """Whether a company may take its own listing with another unit (SD-NONSPOT 85, 104)."""
        return self.subject in ("transfer", "base_transfer")

    @property
    def is_listing(self) -> bool:
        return self.kind == self.Kind.LISTING

    @property
    def is_in_round(self) -> bool:
        return bool(self.subject)

    @property
    def spans_days(self) -> bool:
        return self.closes_at > clock.end_of(self.day)

    @property
    def term(self) -> tuple[date, date] | None:
        return (self.start, self.end) if self.start and self.end else None

    @property
    def listing_book(self) -> Book:
        return Book.BASE if self.subject == Contract.Kind.BASE_TRANSFER else Book.NEGOTIATED

    @property
    def is_suspended(self) -> bool:
        return self.status == self.Status.ANNOUNCED and bool(self.stop_reason)

    @property
    def timetable(self) -> Timetable:
        return Timetable(
            self.opens_at, self.call_ends_at, self.results_at, self.continuous_at, self.closes_at
        )

    def phase_at(self, moment: datetime) -> Phase:
        if self.status in (self.Status.PUBLISHED, self.Status.CALLED_OFF):
            return Phase(self.status)
        window = self.timetable.window_at(moment)
        if window is Window.AFTER or self.status == self.Status.CHECKING:
            return Phase.AFTER
        if self.is_suspended:
            return Phase.SUSPENDED
        return Phase.LISTING if self.is_listing and window is Window.CONTINUOUS else Phase(window)

    @staticmethod
    def tone_of(phase: Phase) -> str:
        return _TONES.get(phase, "wait")


class OrderBook(models.Model):
    """One product in one session: its price limits, and how far its day has got."""

    class Stage(models.IntegerChoices):
        SEALED = 0
        CLEARED = 1
        """The call's trades are written, but nobody is shown them and no order is filled yet."""
        TRADING = 2
        CLOSED = 3

    session = models.ForeignKey(
        TradingSession, models.PROTECT, related_name="books", verbose_name=_("trading session")
    )
    product = models.ForeignKey(
        Product, models.PROTECT, related_name="+", verbose_name=_("product")
    )
    reference_price = PriceField(_("reference price"))
    price_floor = PriceField(_("lowest order price"))
    price_ceiling = PriceField(_("highest order price"))
    thin_call_price = PriceField(null=True)
    stage = models.PositiveSmallIntegerField(choices=Stage, default=Stage.SEALED)
    version = models.PositiveIntegerField(default=0)
    """Rises with every change, sealed ones included, so it is never shown."""
    cleared_at = models.DateTimeField(_("call cleared"), null=True)
    call_price = PriceField(_("call price"), null=True)
    call_volume = EnergyField(_("call volume"), default=0)
    previous_price = PriceField(null=True)
    last_price = PriceField(_("last price"), null=True)
    traded = EnergyField(_("traded"), default=0)
    traded_value = models.BigIntegerField(default=0)
    """In millionths of a 元."""

    class Meta:
        verbose_name = _("order book")
        verbose_name_plural = _("order books")
        constraints = [
            RowSecurity(readable=PARTICIPANTS),
            models.UniqueConstraint(fields=["session", "product"], name="one_book_per_product"),
            models.CheckConstraint(
                condition=Q(price_floor__lte=F("price_ceiling")), name="book_has_a_band"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.session.code} · {self.product.code}"

    def get_absolute_url(self) -> str:
        return reverse("auctions:screen", args=[self.pk])

    @property
    def is_unsealed(self) -> bool:
        return self.stage >= self.Stage.TRADING

    @property
    def limits(self) -> OrderLimits:
        session = self.session
        return OrderLimits(session.lot, session.tick, self.price_floor, self.price_ceiling)

    @property
    def mechanism(self) -> Mechanism:
        frozen = Mechanism.read(Table(self.session.mechanism))
        return replace(frozen, thin_call_price=self.thin_call_price)

    @property
    def published_call_price(self) -> Price | None:
        return self.call_price if self.is_unsealed else None

    @property
    def published_call_volume(self) -> int | None:
        return self.call_volume if self.is_unsealed else None

    @property
    def mean_price(self) -> Price | None:
        return divide(self.traded_value, self.traded) if self.traded else None

    @property
    def change(self) -> Price | None:
        return None if self.last_price is None else self.last_price - self.reference_price

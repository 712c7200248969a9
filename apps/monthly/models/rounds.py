from datetime import date

from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.auctions.models import TradingSession
from apps.auctions.models.sessions import PARTICIPANTS
from apps.contracts.curves import months_of_term
from apps.contracts.models import Component, Cycle, TradeSide
from apps.core import clock
from apps.core.constraints import Immutable, RowSecurity
from apps.core.fields import EnergyField
from apps.core.models import Person
from apps.core.units import Kwh, Price, divide
from apps.monthly.models.base import OfUnit
from apps.monthly.rules.business import ANNUAL, KINDS, MULTI_MONTH, Method, Slot, Subject
from apps.rulebook.rules.calendar import ONE_DAY


class Totals(models.Model):
    declared = EnergyField(_("before the security check"), default=0)
    volume = EnergyField(_("traded"), default=0)
    value = models.BigIntegerField(default=0)
    """In millionths of a 元."""

    class Meta:
        abstract = True

    @property
    def cut(self) -> Kwh:
        return self.declared - self.volume

    @property
    def mean_price(self) -> Price | None:
        return divide(self.value, self.volume) if self.volume else None


class Round(Totals):
    """One announced trade, from its notice to its results (SD-NONSPOT 59).

    It is entered through filings that carry its code, or through its session.
    """

    class Kind(models.TextChoices):
        BILATERAL = "bilateral", _("Bilateral trading")
        AUCTION = "auction", _("Centralised auction")
        ROLLING = "rolling", _("Rolling matching")
        LISTING = "listing", _("Listing trading")
        REDUCTION = "reduction", _("Reduction")
        ADJUSTMENT = "adjustment", _("Plan adjustment")
        TRANSFER = "transfer", _("Contract transfer, bilateral")
        TRANSFER_LISTING = "transfer_listing", _("Contract transfer, by listing")
        TRANSFER_AUCTION = "transfer_auction", _("Buyers' contract transfer, by auction")
        BASE_TRANSFER = "base_transfer", _("Generation rights, bilateral")
        BASE_LISTING = "base_listing", _("Generation rights, by listing")

    class Status(models.TextChoices):
        ANNOUNCED = "announced", _("Announced")
        CHECKING = "checking", _("Security check")
        CHECKED = "checked", _("Awaiting publication")
        PUBLISHED = "published", _("Results final")
        CALLED_OFF = "called_off", _("Called off")

    class Phase(models.TextChoices):
        """The status, with the clock's part in it."""

        BEFORE = "before", _("Not yet open")
        OPEN = "open", _("Open for declarations")
        CLOSED = "closed", _("Under the centre's review")
        CHECKING = "checking", _("Security check")
        CHECKED = "checked", _("Awaiting publication")
        PUBLISHED = "published", _("Results final")
        CALLED_OFF = "called_off", _("Called off")

    code = models.CharField(_("round code"), max_length=20, unique=True)
    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    cycle = models.CharField(_("trading cycle"), max_length=12, choices=Cycle)
    component = models.CharField(_("component"), max_length=12, choices=Component)
    start = models.DateField(_("first day"))
    end = models.DateField(_("ends before"))
    opens_at = models.DateTimeField(_("opens"))
    closes_at = models.DateTimeField(_("closes"))
    closes_on = models.DateField(_("last day to declare"))
    session = models.OneToOneField(
        TradingSession,
        models.PROTECT,
        null=True,
        related_name="round",
        verbose_name=_("trading session"),
    )
    note = models.TextField(_("note to participants"), blank=True)
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.ANNOUNCED)
    stop_reason = models.TextField(_("reason for stopping"), blank=True)
    announced_at = models.DateTimeField(_("announced"))
    check_by = models.DateTimeField(_("security check due"), null=True)
    checked_at = models.DateTimeField(_("security check returned"), null=True)
    cuts = models.JSONField(default=list)
    """Each with `units` (ids), `codes` and `volume`."""
    check_note = models.TextField(_("the dispatch centre's explanation"), blank=True)
    published_at = models.DateTimeField(_("results published"), null=True)
    object_by = models.DateTimeField(_("objections until"), null=True)
    sign_by = models.DateTimeField(_("e-contracts signed by"), null=True)
    """Only negotiated trades are signed (SD-NONSPOT 84, 99; FJ 52)."""
    price_withheld = models.BooleanField(default=False, db_default=False)
    """With one buyer or one seller, a bilateral round's mean is a private price (168)."""

    class Meta:
        verbose_name = _("trading round")
        verbose_name_plural = _("trading rounds")
        constraints = [
            RowSecurity(readable=PARTICIPANTS),
            Immutable(when="OLD.status IN ('published', 'called_off')"),
            models.CheckConstraint(
                condition=Q(end__gt=F("start"), closes_at__gt=F("opens_at")), name="round_has_days"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.code}"

    def get_absolute_url(self) -> str:
        return reverse("monthly:round", args=[self.pk])

    @property
    def subject(self) -> Subject:
        return KINDS[self.kind][0]

    @property
    def method(self) -> Method:
        return KINDS[self.kind][1]

    @property
    def slot(self) -> Slot:
        return Slot(self.kind, self.cycle, self.start, self.end)

    @property
    def last(self) -> date:
        """The term's last day."""
        return self.end - ONE_DAY

    @property
    def months(self) -> list[date]:
        return months_of_term(self.start, self.end)

    @property
    def is_long(self) -> bool:
        return self.cycle in (ANNUAL, MULTI_MONTH)

    @property
    def needs_check(self) -> bool:
        """A transfer between buyers moves no generation (SD-NONSPOT 108)."""
        return self.kind != self.Kind.TRANSFER_AUCTION

    @property
    def phase(self) -> Phase:
        if self.status != self.Status.ANNOUNCED:
            return self.Phase(self.status)
        now = clock.now()
        if now < self.opens_at:
            return self.Phase.BEFORE
        return self.Phase.OPEN if now < self.closes_at else self.Phase.CLOSED

    @property
    def mean_price(self) -> Price | None:
        """A plan adjustment trades no price, and must not give its contract's away."""
        return (
            None
            if self.subject is Subject.ADJUSTMENT or self.price_withheld
            else super().mean_price
        )

    @property
    def published_cuts(self) -> list[dict[str, object]]:
        return self.cuts if self.published_at else []

    @property
    def published_note(self) -> str:
        return self.check_note if self.published_at else ""

    @property
    def tone(self) -> str:
        tones = {"before": "info", "open": "good", "published": "plain", "called_off": "plain"}
        return tones.get(self.phase, "wait")


class Result(OfUnit, Totals):
    """A unit's trades on one side of a round, to confirm and to sign (SD-NONSPOT 67, 68)."""

    class Standing(models.TextChoices):
        AWAITING = "awaiting", _("Awaiting confirmation")
        CONFIRMED = "confirmed", _("Confirmed")
        SILENT = "silent", _("Confirmed by silence")
        OBJECTED = "objected", _("Objection raised")
        ANSWERED = "answered", _("Objection answered")

    round = models.ForeignKey(
        Round, models.PROTECT, related_name="results", verbose_name=_("trading round")
    )
    side = models.CharField(_("side"), max_length=4, choices=TradeSide)
    generation = EnergyField(_("as generation"), null=True)
    """Of generation rights: the volume with the unit's own use added back (SD-NONSPOT 105)."""
    confirmed_at = models.DateTimeField(_("confirmed"), null=True)
    objection = models.TextField(_("objection"), blank=True)
    answer = models.TextField(_("the centre's answer"), blank=True)
    signed_at = models.DateTimeField(_("signed"), null=True)
    signed_by = models.ForeignKey(
        Person, models.PROTECT, null=True, related_name="+", verbose_name=_("signed by")
    )

    class Meta:
        verbose_name = _("result of a round")
        verbose_name_plural = _("results of rounds")
        constraints = [
            RowSecurity(owners=["organisation_id"]),
            Immutable(
                changeable=["confirmed_at", "objection", "answer", "signed_at", "signed_by_id"]
            ),
            models.UniqueConstraint(fields=["round", "unit", "side"], name="one_result_a_side"),
        ]

    def __str__(self) -> str:
        return f"{self.round.code} · {self.unit.code}"

    @property
    def standing(self) -> Standing:
        if self.objection:
            return self.Standing.ANSWERED if self.answer else self.Standing.OBJECTED
        if self.confirmed_at:
            return self.Standing.CONFIRMED
        deadline = self.round.object_by
        in_time = deadline is not None and clock.now() < deadline
        return self.Standing.AWAITING if in_time else self.Standing.SILENT

    @property
    def tone(self) -> str:
        return {"awaiting": "wait", "objected": "bad"}.get(self.standing, "good")

    @property
    def needs_signing(self) -> bool:
        return bool(self.round.sign_by and self.volume and not self.signed_at)

    @property
    def is_late(self) -> bool:
        deadline = self.round.sign_by
        return bool(deadline and self.volume and (self.signed_at or clock.now()) >= deadline)

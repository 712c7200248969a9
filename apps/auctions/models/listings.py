from dataclasses import replace
from datetime import date
from functools import cached_property

from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.auctions.models.orders import Entered, Offer, Result, Side, result_constraints
from apps.auctions.models.sessions import PARTICIPANTS, TradingSession
from apps.contracts.ledger import Claim
from apps.contracts.rules.custom_curves import CustomCurve, Hours, monthly
from apps.core.constraints import Immutable, RowSecurity
from apps.core.units import Kwh
from apps.rulebook.rules.calendar import ONE_DAY


class Listing(Offer):
    """An offer that every participant reads (SD-SPOT 5.5). Whose it is stands in its `Lister`."""

    session = models.ForeignKey(
        TradingSession, models.PROTECT, related_name="listings", verbose_name=_("trading session")
    )
    start = models.DateField(_("first day"))
    end = models.DateField(_("ends before"))
    weights = models.JSONField()
    divisible = models.BooleanField(_("may be taken in part"))

    class Meta:
        verbose_name = _("listing")
        verbose_name_plural = _("listings")
        constraints = [
            RowSecurity(readable=PARTICIPANTS),
            Immutable(changeable=["status", "filled", "ended_at"]),
            models.CheckConstraint(
                condition=Q(volume__gt=0, filled__gte=0, filled__lte=F("volume")),
                name="listing_is_not_overtaken",
            ),
        ]

    def __str__(self) -> str:
        return f"GP{self.pk:06d}"

    def get_absolute_url(self) -> str:
        return reverse("auctions:listing", args=[self.pk])

    @property
    def last_day(self) -> date:
        return self.end - ONE_DAY

    @property
    def taker_side(self) -> Side:
        return Side.BUY if self.side == Side.SELL else Side.SELL

    @cached_property
    def curve(self) -> CustomCurve:
        return CustomCurve.read(self.weights)

    def hours(self, volume: Kwh) -> Hours:
        return self.curve.spread(volume, self.start, self.end)

    @cached_property
    def claim(self) -> Claim:
        months = monthly(self.hours(self.volume))
        return Claim(f"listing:{self.pk}", self.side, self.session.listing_book, months)

    @property
    def taker_claim(self) -> Claim:
        return replace(self.claim, key=f"taking:{self.pk}", side=self.taker_side)


class Lister(Entered):
    listing = models.OneToOneField(Listing, models.PROTECT, related_name="lister")

    class Meta:
        constraints = [RowSecurity(owners=["organisation_id"]), Immutable()]

    def __str__(self) -> str:
        return str(self.unit)


class Taking(Entered, Result):
    """All or part of a listing, taken at its price (SD-SPOT 5.8-5.10)."""

    listing = models.ForeignKey(
        Listing, models.PROTECT, related_name="takings", verbose_name=_("listing")
    )

    class Meta:
        verbose_name = _("listing trade")
        verbose_name_plural = _("listing trades")
        constraints = [RowSecurity(owners=["organisation_id"]), *result_constraints()]

    def __str__(self) -> str:
        return f"{self._meta.verbose_name} #{self.pk}"

    @property
    def session(self) -> TradingSession:
        return self.listing.session

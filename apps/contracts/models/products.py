from datetime import date
from functools import cached_property

from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.core.constraints import RowSecurity
from apps.core.fields import EnergyField, PriceField
from apps.core.months import add_months, month_text
from apps.core.units import Price
from apps.rulebook.rules.calendar import ONE_DAY


class CurveYear(models.Model):
    """A year's standard curves (SD-SPOT 2.5.2). Weights are decimals, as text."""

    year = models.PositiveSmallIntegerField(_("year"), unique=True)
    months = models.JSONField(_("month shares (Y)"))
    days = models.JSONField(_("day weights (M)"))
    hours = models.JSONField(_("period weights (D1)"))
    published_at = models.DateTimeField(_("published"))

    class Meta:
        verbose_name = _("standard curves")
        verbose_name_plural = _("standard curves")
        constraints = [RowSecurity(readable="true")]

    def __str__(self) -> str:
        return str(self.year)


class Product(models.Model):
    """What an auction trades (SD-SPOT 4.1, 6.1.1). It keeps the curve that it was listed with."""

    class Term(models.TextChoices):
        YEAR = "year", _("Annual")
        MONTH = "month", _("Monthly")
        WEEK = "week", _("Weekly")
        BASE = "base", _("Base volume")
        ROUND = "round", _("Of a trading round")

    code = models.CharField(_("code"), max_length=20, unique=True)
    term = models.CharField(_("term"), max_length=10, choices=Term)
    start = models.DateField(_("first day"))
    end = models.DateField(_("ends before"))
    day_curve = models.CharField(_("day curve"), max_length=2, blank=True)
    curve = models.JSONField(null=True)
    shares = models.JSONField()
    """The months' weights in the term's energy."""
    guide_price = PriceField(_("guide price"), null=True)
    composite_price = PriceField(_("latest valid composite price"), null=True)

    class Meta:
        verbose_name = _("product")
        verbose_name_plural = _("products")
        constraints = [
            RowSecurity(readable="true"),
            models.CheckConstraint(condition=Q(end__gt=F("start")), name="product_has_days"),
        ]

    def __str__(self) -> str:
        return self.code

    @property
    def is_base(self) -> bool:
        return self.term == self.Term.BASE

    @property
    def reference_price(self) -> Price | None:
        """The latest valid composite price, else the guide price (SD-SPOT 7.1.2)."""
        return self.guide_price if self.composite_price is None else self.composite_price

    @cached_property
    def month_weights(self) -> dict[date, int]:
        return {date.fromisoformat(month): weight for month, weight in self.shares.items()}

    @property
    def title(self) -> str:
        whole_month = (self.start.day, self.end) == (1, add_months(self.start, 1))
        if self.term != self.Term.YEAR and not whole_month:
            period = f"{self.start} – {self.end - ONE_DAY:%m-%d}"
        else:
            period = str(self.start.year) if self.term == self.Term.YEAR else month_text(self.start)
        shapes = {
            "": gettext("Base volume") if self.is_base else gettext("Monthly volume"),
            "D1": gettext("All day (D1)"),
            "D2": gettext("Peak (D2)"),
            "D3": gettext("Flat (D3)"),
            "D4": gettext("Valley (D4)"),
        }
        return f"{period} {shapes[self.day_curve]}"


class CompositePrice(models.Model):
    """A product's volume-weighted price on one trading day (SD-SPOT 7.1.3)."""

    product = models.ForeignKey(
        Product, models.PROTECT, related_name="composites", verbose_name=_("product")
    )
    day = models.DateField(_("trading day"))
    price = PriceField(_("composite price"))
    volume = EnergyField(_("volume"))
    units = models.PositiveIntegerField(_("participants that traded"))
    trades = models.PositiveIntegerField(_("trades"))
    valid = models.BooleanField(_("valid"))

    class Meta:
        verbose_name = _("composite price")
        verbose_name_plural = _("composite prices")
        constraints = [
            RowSecurity(readable="true"),
            models.UniqueConstraint(fields=["product", "day"], name="one_composite_a_day"),
        ]

    def __str__(self) -> str:
        return f"{self.product} {self.day}"

"""Hourly series, a packed row for each month. Only the market scope writes them."""

from typing import ClassVar

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from apps.core.constraints import Immutable, RowSecurity
from apps.core.fields import EnergyField, MonthField, PhraseField, PriceField, SeriesField
from apps.core.models import Organisation, Person
from apps.core.months import month_text
from apps.core.units import MWH, YUAN_PER_MWH, Scale
from apps.participants.models import Account, TradingUnit

_OWN_BOUND_OR_SHARED = """
EXISTS (SELECT FROM participants_account a WHERE a.id = metering_load.account_id
    AND a.organisation_id = dianshi_tenant())
OR EXISTS (SELECT FROM participants_binding b WHERE b.account_id = metering_load.account_id
    AND b.retailer_id = dianshi_tenant() AND b.start <= month AND month < b."end")
OR EXISTS (SELECT FROM participants_loadshare s WHERE s.account_id = metering_load.account_id
    AND s.retailer_id = dianshi_tenant() AND month < s.before)
"""
_OWN_UNIT = (
    "unit_id IN (SELECT id FROM participants_tradingunit WHERE organisation_id = dianshi_tenant())"
)


class HourlyMonth(models.Model):
    KEY: ClassVar[tuple[str, ...]]
    """The columns that, with the month, name a row."""
    scale: ClassVar[Scale] = MWH

    month = MonthField(_("month"))
    hours = SeriesField()
    total = EnergyField(_("sum of the hours"))
    gaps = models.PositiveSmallIntegerField(_("hours missing"))
    estimated = ArrayField(models.SmallIntegerField(), default=list, blank=True)
    """The slots that hold an estimate, in order."""

    class Meta:
        abstract = True

    @property
    def key(self) -> tuple[int | str, ...]:
        return tuple(getattr(self, column) for column in self.KEY)


class MeteredMonth(HourlyMonth):
    reading = EnergyField(_("monthly reading"), null=True)

    class Meta:
        abstract = True


class Load(MeteredMonth):
    KEY = ("account_id",)

    account = models.ForeignKey(
        Account, models.PROTECT, related_name="loads", db_index=False, verbose_name=_("account")
    )

    class Meta:
        verbose_name = _("account's readings")
        verbose_name_plural = _("accounts' readings")
        indexes = [
            models.Index(fields=["month", "account"], include=["gaps", "id"], name="loads_by_month")
        ]
        constraints = [
            RowSecurity(readable=_OWN_BOUND_OR_SHARED),
            models.UniqueConstraint(fields=["account", "month"], name="one_load_per_month"),
        ]

    def __str__(self) -> str:
        return f"{self.account} · {month_text(self.month)}"


class Generation(MeteredMonth):
    """What a meter read. `queries.generation_series` splits it among the units behind it."""

    KEY = ("organisation_id", "meter")

    organisation = models.ForeignKey(
        Organisation,
        models.PROTECT,
        related_name="+",
        db_index=False,
        verbose_name=_("organisation"),
    )
    meter = models.CharField(_("meter"), max_length=32)

    class Meta:
        verbose_name = _("generation readings")
        verbose_name_plural = _("generation readings")
        constraints = [
            RowSecurity(readable="organisation_id = dianshi_tenant()"),
            models.UniqueConstraint(
                fields=["organisation", "meter", "month"], name="one_generation_per_month"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.meter} · {month_text(self.month)}"


class DayAheadVolume(HourlyMonth):
    """What a unit cleared in the day-ahead market: a user's purchase or a generator's sale."""

    KEY = ("unit_id",)

    unit = models.ForeignKey(
        TradingUnit,
        models.PROTECT,
        related_name="+",
        db_index=False,
        verbose_name=_("trading unit"),
    )

    class Meta:
        verbose_name = _("day-ahead volumes")
        verbose_name_plural = _("day-ahead volumes")
        constraints = [
            RowSecurity(readable=_OWN_UNIT),
            models.UniqueConstraint(fields=["unit", "month"], name="one_day_ahead_per_month"),
        ]

    def __str__(self) -> str:
        return f"{self.unit} · {month_text(self.month)}"


class PriceMonth(HourlyMonth):
    class Kind(models.TextChoices):
        REAL_TIME = "real_time", _("Real-time price")
        DAY_AHEAD = "day_ahead", _("Day-ahead price")
        REFERENCE = "reference", _("Retail reference price")

    KEY = ("kind", "node")
    scale = YUAN_PER_MWH

    kind = models.CharField(_("kind"), max_length=10, choices=Kind)
    node = models.CharField(_("price node"), max_length=60, blank=True)
    """Blank for the unified settlement point."""
    total = PriceField(_("sum of the hours"))

    class Meta:
        verbose_name = _("prices")
        verbose_name_plural = _("prices")
        constraints = [
            RowSecurity(readable="true"),
            models.UniqueConstraint(fields=["kind", "node", "month"], name="one_price_per_month"),
            models.CheckConstraint(
                condition=Q(node="") | ~Q(kind="reference"), name="reference_price_has_no_node"
            ),
        ]

    def __str__(self) -> str:
        parts = (str(self.get_kind_display()), self.node, month_text(self.month))
        return " · ".join(filter(None, parts))


class CapAdders(models.Model):
    """What the cap price adds to the reference price, besides the uplift (SD-RETAIL 16-17)."""

    month = MonthField(_("month"), unique=True)
    running_cost = PriceField(_("running-cost adder"))
    market_deviation = PriceField(_("market-deviation adder"))
    ancillary = PriceField(_("ancillary-service adder"))
    is_settled = models.BooleanField(_("settled"), default=False)
    """Final statements rest on these and on the month's reference price, so neither changes."""

    class Meta:
        verbose_name = _("cap adders")
        verbose_name_plural = _("cap adders")
        constraints = [RowSecurity(readable="true")]

    def __str__(self) -> str:
        return month_text(self.month)


class Revision(models.Model):
    """The values that one change replaced in one row of the tables above."""

    table = models.CharField(max_length=20)
    row_id = models.BigIntegerField()
    before = SeriesField(null=True)
    """Missing in the hours that did not change, as is `after`."""
    after = SeriesField(null=True)
    reading_before = EnergyField(null=True)
    reading_after = EnergyField(null=True)
    cause = PhraseField()
    person = models.ForeignKey(Person, models.PROTECT, null=True, related_name="+", db_index=False)
    at = models.DateTimeField()

    class Meta:
        indexes = [models.Index(fields=["table", "row_id"], name="revisions_by_row")]
        constraints = [RowSecurity(), Immutable()]

    def __str__(self) -> str:
        return str(self.cause)

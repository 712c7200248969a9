from typing import Any

from django.db import models
from django.db.models import Q
from django.utils.functional import lazystr
from django.utils.translation import gettext_lazy as _

from apps.core.constraints import RowSecurity
from apps.core.fields import EnergyField, MoneyField, MonthField
from apps.core.models import Organisation
from apps.core.months import month_text
from apps.participants.models import TradingUnit
from apps.settlement.rules.sharing import CATEGORIES, KEYS, Category, Item, Key

NAME_LENGTH = 100
ITEM_IDENTITY = ("month", "category", "name", "payer", "payer_key", "receiver", "receiver_key")
ENTERED = (
    Category.COMPENSATION,
    Category.ASSESSMENT,
    Category.SHARED_COST,
    Category.REFUND,
    Category.COMMISSIONING,
    Category.ANCILLARY,
    Category.MARKET_DEVIATION,
)
ITEM_KEYS = tuple(key for key in Key if key is not Key.CONTRACTS)


def category_choices() -> list[tuple[str, Any]]:
    stored = (*ENTERED, Category.PREPAID_LOSS)
    return [(category.value, lazystr(CATEGORIES[category])) for category in stored]


def key_choices() -> list[tuple[str, Any]]:
    return [(key.value, lazystr(label)) for key, label in KEYS.items() if key in ITEM_KEYS]


def _unit_or_key(side: str) -> models.CheckConstraint:
    named, shared = Q(**{f"{side}__isnull": False}), ~Q(**{f"{side}_key": ""})
    return models.CheckConstraint(condition=named ^ shared, name=f"item_has_one_{side}")


class SettlementItem(models.Model):
    """Money worked out elsewhere. Each side is one unit, or everybody under a key."""

    month = MonthField(_("month"))
    category = models.CharField(_("category"), max_length=20, choices=category_choices)
    name = models.CharField(_("name"), max_length=NAME_LENGTH)
    payer = models.ForeignKey(TradingUnit, models.PROTECT, null=True, related_name="+")
    payer_key = models.CharField(max_length=10, choices=key_choices, blank=True)
    receiver = models.ForeignKey(TradingUnit, models.PROTECT, null=True, related_name="+")
    receiver_key = models.CharField(max_length=10, choices=key_choices, blank=True)
    amount = MoneyField(_("amount"))

    class Meta:
        verbose_name = _("settlement item")
        verbose_name_plural = _("settlement items")
        constraints = [
            RowSecurity(),
            _unit_or_key("payer"),
            _unit_or_key("receiver"),
            models.CheckConstraint(condition=Q(amount__gte=0), name="item_is_not_negative"),
            models.UniqueConstraint(
                fields=ITEM_IDENTITY,
                nulls_distinct=False,
                name="an_item_is_entered_once",
            ),
        ]

    def __str__(self) -> str:
        return f"{month_text(self.month)} · {self.name}"

    @property
    def is_entered(self) -> bool:
        """By staff, as against one that follows a call on a guarantee."""
        return self.category in ENTERED

    @property
    def item(self) -> Item:
        payer = self.payer_id or Key(self.payer_key)
        receiver = self.receiver_id or Key(self.receiver_key)
        return Item(Category(self.category), self.name, payer, receiver, self.amount)


class AvailableCapacity(models.Model):
    """A unit's weight in capacity compensation, where it is not its registered capacity."""

    month = MonthField(_("month"))
    unit = models.ForeignKey(
        TradingUnit, models.PROTECT, related_name="+", verbose_name=_("trading unit")
    )
    kilowatts = models.PositiveIntegerField(_("available capacity (kW)"))

    class Meta:
        verbose_name = _("available capacity")
        verbose_name_plural = _("available capacity")
        constraints = [
            RowSecurity(),
            models.UniqueConstraint(fields=["month", "unit"], name="one_capacity_a_month"),
        ]

    def __str__(self) -> str:
        return f"{month_text(self.month)} · {self.unit}"


class DailyClearing(models.Model):
    """A provisional day of an organisation's units. It is worked out again as data changes."""

    organisation = models.ForeignKey(
        Organisation,
        models.PROTECT,
        related_name="+",
        db_index=False,
        verbose_name=_("organisation"),
    )
    day = models.DateField(_("day"), db_index=True)
    used = EnergyField(_("energy used"))
    generated = EnergyField(_("energy generated"))
    cost = MoneyField(_("cost"))
    """Income is negative."""

    class Meta:
        verbose_name = _("daily clearing")
        verbose_name_plural = _("daily clearing")
        constraints = [
            RowSecurity(readable="organisation_id = dianshi_tenant()"),
            models.UniqueConstraint(fields=["organisation", "day"], name="a_day_is_cleared_once"),
        ]

    def __str__(self) -> str:
        return f"{self.organisation} · {self.day}"

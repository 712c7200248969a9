from collections.abc import Mapping
from copy import copy
from datetime import date
from typing import Any, Self

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from apps.core.constraints import RowSecurity
from apps.core.fields import PriceField
from apps.core.models import Organisation, TakenOver
from apps.core.months import add_months
from apps.participants.models.registration import Review, Tenure


class TradingUnit(Tenure, TakenOver):
    """A generating unit, or the legal entity of a buyer (SD-SPOT 2.4.2). Storage has one of each.

    A consuming unit's energy is that of its accounts: its own, or for a retail company, those
    bound to it. A generating unit's is read under its `meter`.
    """

    class Side(models.TextChoices):
        GENERATES = "generates", _("Generates")
        CONSUMES = "consumes", _("Consumes")

    class Fuel(models.TextChoices):
        COAL = "coal", _("Coal")
        GAS = "gas", _("Gas")
        NUCLEAR = "nuclear", _("Nuclear")
        HYDRO = "hydro", _("Hydro")
        WIND = "wind", _("Wind")
        SOLAR = "solar", _("Solar")
        BIOMASS = "biomass", _("Biomass")
        STORAGE = "storage", _("Storage")

    organisation = models.ForeignKey(
        Organisation, models.PROTECT, related_name="units", verbose_name=_("organisation")
    )
    code = models.CharField(_("unit code"), max_length=32)
    name = models.CharField(_("name"), max_length=200)
    side = models.CharField(_("side"), max_length=10, choices=Side)
    fuel = models.CharField(_("fuel"), max_length=10, choices=Fuel, blank=True)
    capacity_kw = models.PositiveIntegerField(_("capacity (kW)"), null=True)
    tariff = PriceField(_("approved tariff"), null=True)
    node = models.CharField(_("price node"), max_length=60, blank=True)
    meter = models.CharField(_("meter"), max_length=32, blank=True)
    meter_weight = models.PositiveIntegerField(_("weight on a shared meter"), default=1)
    heat_led = models.BooleanField(_("heat-led"), default=False)
    shut_down = models.BooleanField(_("shut down, but still holds base volume"), default=False)
    status = models.CharField(_("status"), max_length=10, choices=Review, default=Review.PENDING)
    review_note = models.TextField(_("reviewer's note"), blank=True)
    admitted_on = models.DateField(_("admitted on"), null=True, editable=False)
    former = models.JSONField(default=dict, editable=False)
    """By a month's first day: the details that were otherwise before that month."""

    class Meta:
        verbose_name = _("trading unit")
        verbose_name_plural = _("trading units")
        constraints = [
            RowSecurity(owners=["organisation_id"]),
            models.UniqueConstraint(
                fields=["code"], condition=Q(status="active"), name="one_unit_per_code"
            ),
            models.UniqueConstraint(
                fields=["organisation"], condition=Q(side="consumes"), name="one_consuming_unit"
            ),
            models.CheckConstraint(
                condition=Q(side="consumes") | Q(capacity_kw__gt=0, capacity_kw__isnull=False),
                name="generating_unit_has_capacity",
            ),
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def generates(self) -> bool:
        return self.side == self.Side.GENERATES

    def as_in(self, month: date) -> Self:
        """With the details that it had in that month. Only for reading."""
        changes = sorted(since for since in self.former if since > month.isoformat())
        unit = copy(self) if changes else self
        for since in reversed(changes):
            vars(unit).update(self.former[since])
        return unit

    def amend(self, details: Mapping[str, Any], month: date) -> None:
        """The details count from `month` on, and earlier months keep theirs."""
        earlier, since = self.as_in(add_months(month, -1)), month.isoformat()
        replaced = {name: getattr(earlier, name) for name in details}
        former = {
            day: {name: old for name, old in values.items() if day <= since or name not in details}
            for day, values in self.former.items()
        }
        self.former = former | {since: former.get(since, {}) | replaced}
        vars(self).update(details)

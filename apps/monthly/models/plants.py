"""What the dispatch centre says of a generating unit."""

from fractions import Fraction

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from apps.core.constraints import RowSecurity
from apps.core.fields import MonthField
from apps.monthly.models.base import OfUnit

BASIS_POINTS = 10_000


class Plant(OfUnit):
    """A unit's own-use rate, which converts generation rights (SD-NONSPOT 105)."""

    own_use_points = models.PositiveSmallIntegerField()
    """In hundredths of a per cent."""

    class Meta:
        constraints = [
            RowSecurity(owners=["organisation_id"]),
            models.UniqueConstraint(fields=["unit"], name="one_own_use_rate"),
            models.CheckConstraint(
                condition=Q(own_use_points__lt=BASIS_POINTS), name="plant_delivers_something"
            ),
        ]

    def __str__(self) -> str:
        return str(self.unit)

    @property
    def own_use_rate(self) -> Fraction:
        return Fraction(self.own_use_points, BASIS_POINTS)


class Outage(OfUnit):
    """A month in which a unit is not scheduled to run (SD-NONSPOT 116)."""

    month = MonthField(_("month"))

    class Meta:
        constraints = [
            RowSecurity(owners=["organisation_id"]),
            models.UniqueConstraint(fields=["unit", "month"], name="one_outage_a_month"),
        ]

    def __str__(self) -> str:
        return f"{self.unit} {self.month:%Y-%m}"

from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.core.constraints import Immutable, RowSecurity
from apps.core.explanations import Line
from apps.core.fields import MoneyField
from apps.core.models import Organisation
from apps.guarantees.models.guarantees import OWN_TO_READ, Purpose


class Requirement(models.Model):
    """The cover that a company needed and had at one moment. A change adds a row."""

    organisation = models.ForeignKey(
        Organisation, models.PROTECT, related_name="+", verbose_name=_("retail company")
    )
    purpose = models.CharField(_("kind of guarantee"), max_length=10, choices=Purpose)
    amount = MoneyField(_("requirement"))
    cover = MoneyField(_("cover"))
    valid_through = models.DateField(_("cover must stay valid until"))
    working = models.JSONField()
    computed_at = models.DateTimeField(_("worked out"))
    is_current = models.BooleanField(default=True)

    class Meta:
        verbose_name = _("requirement")
        verbose_name_plural = _("requirements")
        indexes = [models.Index(fields=["organisation", "purpose", "computed_at"])]
        constraints = [
            RowSecurity(readable=OWN_TO_READ),
            Immutable(changeable=["is_current"]),
            models.UniqueConstraint(
                fields=["organisation", "purpose"],
                condition=Q(is_current=True),
                name="one_current_requirement",
            ),
            models.CheckConstraint(condition=Q(amount__gte=0), name="requirement_is_not_negative"),
        ]

    def __str__(self) -> str:
        return f"{self.organisation} · {self.get_purpose_display()}"

    def get_absolute_url(self) -> str:
        return reverse("guarantees:requirement", args=[self.pk])

    @property
    def lines(self) -> list[Line]:
        return [Line.from_json(line) for line in self.working]

    @property
    def shortfall(self) -> int:
        return max(0, self.amount - self.cover)

    @property
    def headroom(self) -> int:
        return self.cover - self.amount

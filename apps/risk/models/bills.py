from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.core import clock
from apps.core.constraints import Immutable, RowSecurity
from apps.core.fields import MoneyField, MonthField
from apps.core.models import Organisation
from apps.guarantees.models import Call
from apps.guarantees.models.guarantees import OWN_TO_READ
from apps.settlement.models import Statement


class Bill(models.Model):
    """What the grid company is to collect from a retail company, or pay to it, for a month."""

    class Direction(models.TextChoices):
        COLLECT = "collect", _("The company pays")
        PAY_OUT = "pay_out", _("The company receives")

    class State(models.TextChoices):
        OPEN = "open", _("Not yet due")
        OVERDUE = "overdue", _("Overdue")
        PAID = "paid", _("Paid")
        CANCELLED = "cancelled", _("Cancelled")

    organisation = models.ForeignKey(
        Organisation, models.PROTECT, related_name="+", verbose_name=_("retail company")
    )
    grid = models.ForeignKey(
        Organisation, models.PROTECT, related_name="+", verbose_name=_("issued by")
    )
    number = models.CharField(_("number"), max_length=20, unique=True)
    month = MonthField(_("month"))
    direction = models.CharField(_("direction"), max_length=10, choices=Direction)
    statement = models.ForeignKey(Statement, models.PROTECT, null=True, related_name="+")
    amount = MoneyField(_("amount"))
    due_on = models.DateField(_("pay by"))
    note = models.CharField(_("note"), max_length=200, blank=True)
    issued_at = models.DateTimeField(_("issued"))
    cancelled_for = models.TextField(_("cancelled because"), blank=True)

    class Meta:
        verbose_name = _("bill")
        verbose_name_plural = _("bills")
        constraints = [
            RowSecurity(owners=["grid_id"], readable=OWN_TO_READ),
            Immutable(changeable=["cancelled_for"]),
            models.CheckConstraint(condition=Q(amount__gt=0, month__day=1), name="bill_has_amount"),
            models.UniqueConstraint(
                fields=["organisation", "month", "direction", "statement"],
                condition=Q(cancelled_for=""),
                nulls_distinct=False,
                name="billed_once",
            ),
        ]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("risk:bill", args=[self.pk])

    @property
    def state(self) -> State:
        """For a row that `queries.with_unpaid` has read."""
        if self.cancelled_for:
            return self.State.CANCELLED
        if not self.unpaid:  # type: ignore[attr-defined]
            return self.State.PAID
        return self.State.OVERDUE if self.due_on < clock.today() else self.State.OPEN

    def get_state_display(self) -> str:
        return str(self.state.label)


class Payment(models.Model):
    """Money paid on a bill. One made by a `call` counts less whatever of it was given back."""

    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    grid = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    bill = models.ForeignKey(Bill, models.PROTECT, related_name="payments", verbose_name=_("bill"))
    amount = MoneyField(_("amount"))
    paid_on = models.DateField(_("paid on"))
    reference = models.CharField(_("bank reference"), max_length=60)
    call = models.OneToOneField(Call, models.PROTECT, null=True, related_name="+")
    cancelled_for = models.TextField(_("cancelled because"), blank=True)

    class Meta:
        verbose_name = _("payment")
        verbose_name_plural = _("payments")
        constraints = [
            RowSecurity(owners=["grid_id"], readable=OWN_TO_READ),
            Immutable(changeable=["cancelled_for"]),
            models.CheckConstraint(condition=Q(amount__gt=0), name="payment_has_amount"),
            models.UniqueConstraint(
                fields=["bill", "reference"],
                condition=Q(cancelled_for=""),
                name="one_payment_per_reference",
            ),
        ]

    def __str__(self) -> str:
        return self.reference

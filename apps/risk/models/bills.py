from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.core import clock
from apps.core.constraints import ONCE_OPEN, Immutable, RowSecurity
from apps.core.fields import MoneyField, MonthField
from apps.core.models import Organisation, TakenOver
from apps.core.units import Fen
from apps.guarantees.models import Call
from apps.guarantees.models.guarantees import OWN_TO_READ
from apps.settlement.models import Statement


class Bill(TakenOver):
    """What the grid company is to collect from a wholesale party, or pay to it, for a month."""

    class Direction(models.TextChoices):
        COLLECT = "collect", _("The company pays")
        PAY_OUT = "pay_out", _("The company receives")

    class State(models.TextChoices):
        OPEN = "open", _("Not yet due")
        OVERDUE = "overdue", _("Overdue")
        PAID = "paid", _("Paid")
        CREDITED = "credited", _("Credited in full")
        CANCELLED = "cancelled", _("Cancelled")

    organisation = models.ForeignKey(
        Organisation, models.PROTECT, related_name="+", verbose_name=_("organisation")
    )
    grid = models.ForeignKey(
        Organisation, models.PROTECT, related_name="+", verbose_name=_("issued by")
    )
    number = models.CharField(_("number"), max_length=40, unique=True)
    month = MonthField(_("month"))
    direction = models.CharField(_("direction"), max_length=10, choices=Direction)
    part = models.PositiveSmallIntegerField(default=1)
    """Counts the party's bills for the month, so that two at one moment collide."""
    predates_totals = models.BooleanField(default=False)
    """Issued while bills followed the wholesale cost. It stands for its month, as does one that
    was taken over."""
    statement = models.ForeignKey(Statement, models.PROTECT, null=True, related_name="+")
    amount = MoneyField(_("amount"))
    due_on = models.DateField(_("pay by"))
    note = models.CharField(_("note"), max_length=200, blank=True)
    issued_at = models.DateTimeField(_("issued"))
    cancelled_for = models.TextField(_("cancelled because"), blank=True)

    # `queries.with_unpaid` adds these.
    paid: Fen
    by_credit_notes: Fen
    unpaid: Fen

    class Meta:
        verbose_name = _("bill")
        verbose_name_plural = _("bills")
        constraints = [
            RowSecurity(owners=["grid_id"], readable=OWN_TO_READ),
            Immutable(when=ONCE_OPEN, changeable=["cancelled_for"]),
            models.CheckConstraint(condition=Q(amount__gt=0, month__day=1), name="bill_has_amount"),
            models.UniqueConstraint(
                fields=["organisation", "month", "direction", "statement", "part"],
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
    def sign(self) -> int:
        """Turns its amounts into what the party pays."""
        return 1 if self.direction == self.Direction.COLLECT else -1

    @property
    def credited(self) -> Fen:
        return self.amount - self.paid - self.unpaid

    @property
    def not_owed(self) -> Fen:
        """The part of `credited` that the centre found wrong of a call."""
        return self.credited - self.by_credit_notes

    @property
    def state(self) -> State:
        if self.cancelled_for:
            return self.State.CANCELLED
        if not self.unpaid:
            return self.State.PAID if self.paid else self.State.CREDITED
        return self.State.OVERDUE if self.due_on < clock.today() else self.State.OPEN

    def get_state_display(self) -> str:
        return str(self.state.label)


class CreditNote(models.Model):
    """Takes an amount off what is unpaid of a bill."""

    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    grid = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    bill = models.ForeignKey(
        Bill, models.PROTECT, related_name="credit_notes", verbose_name=_("bill")
    )
    number = models.CharField(_("number"), max_length=20, unique=True)
    amount = MoneyField(_("amount"))
    reason = models.TextField(_("reason"), blank=True)
    """None is given by one that brings the bill to its statement."""
    issued_at = models.DateTimeField(_("issued"))
    cancelled_for = models.TextField(_("cancelled because"), blank=True)

    class Meta:
        verbose_name = _("credit note")
        verbose_name_plural = _("credit notes")
        constraints = [
            RowSecurity(owners=["grid_id"], readable=OWN_TO_READ),
            Immutable(changeable=["cancelled_for"]),
            models.CheckConstraint(condition=Q(amount__gt=0), name="credit_note_has_amount"),
        ]

    def __str__(self) -> str:
        return self.number


class Payment(models.Model):
    """Money paid on a bill. One made by a `call` counts less whatever of it was found wrong."""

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


class AccountHolder(Organisation):
    """An organisation, as the staff's list of running accounts shows it."""

    class Meta:
        proxy = True
        verbose_name = _("running account")
        verbose_name_plural = _("running accounts")

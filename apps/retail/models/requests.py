from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from apps.core.fields import MonthField
from apps.core.models import Organisation
from apps.retail.models.contracts import RetailContract
from apps.retail.models.parties import BetweenParties, both_parties


class ChangeRequest(BetweenParties):
    """One side asks, and the other answers where the terms need it. Silence refuses.

    An accepted switch or renewal is leave to choose a package; it is done once that is sealed.
    """

    class Kind(models.TextChoices):
        TERMINATION = "termination", _("Termination")
        SWITCH = "switch", _("Switch")
        RENEWAL = "renewal", _("Renewal")
        WAIVER = "waiver", _("Deviation waiver")

    class Way(models.TextChoices):
        AT_WILL = "at_will", _("At the user's will")
        BY_AGREEMENT = "by_agreement", _("By agreement")
        FEE = "fee", _("For a fee")

    class Status(models.TextChoices):
        PENDING = "pending", _("Awaiting an answer")
        ACCEPTED = "accepted", _("Agreed")
        DONE = "done", _("Carried out")
        REFUSED = "refused", _("Refused")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    contract = models.ForeignKey(RetailContract, models.PROTECT, related_name="requests")
    kind = models.CharField(_("kind"), max_length=12, choices=Kind)
    way = models.CharField(max_length=12, choices=Way, default=Way.BY_AGREEMENT)
    month = MonthField(_("month"), null=True)
    """The month of a waiver."""
    asked_by = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    reason = models.TextField(_("reason"), blank=True)
    answer = models.TextField(blank=True)
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.PENDING)
    asked_at = models.DateTimeField()
    due_at = models.DateTimeField()

    class Meta:
        constraints = [
            both_parties(),
            models.UniqueConstraint(
                fields=["contract", "kind", "month"],
                condition=Q(status__in=["pending", "accepted"]),
                nulls_distinct=False,
                name="one_open_request_of_a_kind",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} · {self.contract}"

    @property
    def is_open(self) -> bool:
        return self.status in (self.Status.PENDING, self.Status.ACCEPTED)

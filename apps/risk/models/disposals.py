from django.db import models
from django.utils.translation import gettext_lazy as _

from apps.auctions.models import Order
from apps.contracts.models import Product
from apps.core.constraints import Immutable, RowSecurity
from apps.core.fields import EnergyField, MoneyField, PriceField
from apps.core.models import Organisation
from apps.guarantees.models import Call
from apps.guarantees.models.guarantees import OWN_TO_READ
from apps.risk.models.measures import MarginCall


class Disposal(models.Model):
    """An order that the centre entered to close a company's position (SD-SPOT 10.3.2(1))."""

    class Status(models.TextChoices):
        OPEN = "open", _("At auction")
        LOSS = "loss", _("Loss to be called")
        DONE = "done", _("Finished")

    organisation = models.ForeignKey(
        Organisation, models.PROTECT, related_name="+", verbose_name=_("retail company")
    )
    margin_call = models.ForeignKey(
        MarginCall, models.PROTECT, related_name="disposals", verbose_name=_("margin call")
    )
    product = models.ForeignKey(
        Product, models.PROTECT, related_name="+", verbose_name=_("product")
    )
    order = models.OneToOneField(Order, models.PROTECT, related_name="+")
    volume = EnergyField(_("volume offered"))
    break_even = PriceField(_("break-even price"))
    filled = EnergyField(_("volume closed"), null=True)
    loss = MoneyField(_("loss"), null=True)
    status = models.CharField(
        _("forced disposal"), max_length=10, choices=Status, default=Status.OPEN
    )

    class Meta:
        verbose_name = _("forced disposal")
        verbose_name_plural = _("forced disposals")
        constraints = [RowSecurity(readable=OWN_TO_READ)]

    def __str__(self) -> str:
        return f"{self.margin_call} · {self.product}"

    @property
    def status_tone(self) -> str:
        return "bad" if self.status == self.Status.LOSS else ""


class LossCall(models.Model):
    """Ties a call to the loss that it met. One loss may take several guarantees."""

    disposal = models.ForeignKey(Disposal, models.PROTECT, related_name="+")
    call = models.OneToOneField(Call, models.PROTECT, related_name="+")

    class Meta:
        constraints = [RowSecurity(), Immutable()]

    def __str__(self) -> str:
        return str(self.call)

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.core.constraints import RowSecurity
from apps.core.fields import EncryptedTextField, PhraseField
from apps.core.models import Organisation
from apps.documents.models import Attachment
from apps.participants.models import Account, PublicNotice, TradingUnit


class Change(models.Model):
    """A request to change what is registered (SD-NONSPOT 34, 35). It acts once it is approved."""

    class Type(models.TextChoices):
        REGISTRATION = "registration", _("Change of registration")
        MARKET = "market", _("Move between wholesale and retail")
        ACCOUNT = "account", _("Change of account details")
        UNIT = "unit", _("Change of unit details")
        MERGER = "merger", _("Account merger")
        SPLIT = "split", _("Account split")
        TRANSFER = "transfer", _("Account transfer")
        CLOSURE = "closure", _("Account closure")

    class Status(models.TextChoices):
        AWAITING = "awaiting", _("Awaiting the new holder")
        PENDING = "pending", _("Under review")
        ON_NOTICE = "on_notice", _("On public notice")
        APPROVED = "approved", _("Approved")
        REJECTED = "rejected", _("Rejected")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    OPEN = (Status.AWAITING, Status.PENDING, Status.ON_NOTICE)

    organisation = models.ForeignKey(
        Organisation, models.PROTECT, related_name="+", verbose_name=_("organisation")
    )
    type = models.CharField(_("type"), max_length=15, choices=Type)
    subject = models.CharField(_("subject"), max_length=200)
    account = models.ForeignKey(Account, models.PROTECT, null=True, related_name="+")
    unit = models.ForeignKey(TradingUnit, models.PROTECT, null=True, related_name="+")
    recipient = models.ForeignKey(
        Organisation, models.PROTECT, null=True, related_name="+", verbose_name=_("new holder")
    )
    before = models.JSONField(default=dict)
    after = models.JSONField(default=dict)
    id_number = EncryptedTextField(blank=True)
    """A new legal representative's. `before` and `after` hold it masked."""
    day = models.DateField(_("takes effect on"), null=True)
    is_major = models.BooleanField(_("major change"), default=False)
    paper = models.ForeignKey(Attachment, models.PROTECT, null=True, related_name="+")
    notice = models.OneToOneField(PublicNotice, models.PROTECT, null=True, related_name="+")
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.PENDING)
    note = PhraseField(_("reviewer's note"), null=True)
    submitted_at = models.DateTimeField(_("submitted"))

    class Meta:
        verbose_name = _("change of registered details")
        verbose_name_plural = _("changes of registered details")
        constraints = [
            RowSecurity(readable="dianshi_tenant() IN (organisation_id, recipient_id)"),
        ]

    def __str__(self) -> str:
        return f"{self.get_type_display()} · {self.subject}"

    def get_absolute_url(self) -> str:
        return reverse("lifecycle:change", args=[self.pk])

    @property
    def is_open(self) -> bool:
        return self.status in self.OPEN

from datetime import date, timedelta

from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.core.constraints import ONCE_OPEN, Immutable, RowSecurity
from apps.core.fields import MoneyField
from apps.core.models import Organisation, TakenOver
from apps.documents.models import Attachment, SignedDocument

OWN_TO_READ = "organisation_id = dianshi_tenant()"
"""For records that the company reads, and only the centre writes."""


class Purpose(models.TextChoices):
    """The two kinds of guarantee, which never cover for each other (SD-SPOT 10.2.3, 10.2.4)."""

    TRADING = "trading", _("Trading guarantee")
    SETTLEMENT = "settlement", _("Settlement guarantee")


class Guarantee(TakenOver):
    """A letter or a policy, valid from `start` up to `end`. The ledger says what is left of it."""

    class Instrument(models.TextChoices):
        BANK = "bank", _("Bank letter")
        INSURANCE = "insurance", _("Insurance policy")
        GROUP = "group", _("Letter from a group finance company")

    class Status(models.TextChoices):
        PENDING = "pending", _("Under review")
        ACCEPTED = "accepted", _("Held by the centre")
        REJECTED = "rejected", _("Not accepted")
        WITHDRAWN = "withdrawn", _("Withdrawn")
        EXPIRED = "expired", _("Expired")
        RELEASED = "released", _("Returned to the company")
        REVERSED = "reversed", _("Reversed")

    organisation = models.ForeignKey(
        Organisation, models.PROTECT, related_name="+", verbose_name=_("retail company")
    )
    number = models.CharField(_("number"), max_length=40, unique=True)
    purpose = models.CharField(_("kind of guarantee"), max_length=10, choices=Purpose)
    instrument = models.CharField(_("instrument"), max_length=10, choices=Instrument)
    issuer = models.CharField(_("issued by"), max_length=200)
    reference = models.CharField(_("issuer's number"), max_length=60)
    amount = MoneyField(_("face amount"))
    start = models.DateField(_("valid from"))
    end = models.DateField(_("ends before"))
    letter = models.ForeignKey(
        Attachment, models.PROTECT, related_name="+", verbose_name=_("letter or policy")
    )
    undertaking = models.ForeignKey(
        Attachment, models.PROTECT, related_name="+", verbose_name=_("signed undertaking")
    )
    group_proof = models.ForeignKey(
        Attachment,
        models.PROTECT,
        null=True,
        related_name="+",
        verbose_name=_("proof of group membership"),
    )
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.PENDING)
    lodged_at = models.DateTimeField(_("lodged"))
    accepted_at = models.DateTimeField(_("accepted"), null=True)
    review_note = models.TextField(_("reviewer's note"), blank=True)
    receipt = models.OneToOneField(SignedDocument, models.PROTECT, null=True, related_name="+")

    class Meta:
        verbose_name = _("guarantee")
        verbose_name_plural = _("guarantees")
        constraints = [
            RowSecurity(owners=["organisation_id"]),
            Immutable(
                when=ONCE_OPEN, changeable=["status", "accepted_at", "review_note", "receipt_id"]
            ),
            models.CheckConstraint(
                condition=Q(amount__gt=0, end__gt=F("start")), name="guarantee_has_amount_and_term"
            ),
            models.UniqueConstraint(
                fields=["issuer", "reference"],
                condition=Q(status="accepted"),
                name="one_letter_counts_once",
            ),
        ]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("guarantees:guarantee", args=[self.pk])

    @property
    def last_day(self) -> date:
        return self.end - timedelta(days=1)

    @property
    def is_held(self) -> bool:
        """Whether the original is in the centre's care."""
        return self.status in (self.Status.ACCEPTED, self.Status.EXPIRED)

    @property
    def papers(self) -> list[Attachment]:
        papers = dict.fromkeys([self.letter, self.undertaking, self.group_proof])
        return [paper for paper in papers if paper]

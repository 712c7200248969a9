"""What is asked of a guarantee that the centre holds (SD-SPOT 10.2.8, 10.2.9)."""

from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.core.constraints import RowSecurity
from apps.core.fields import MoneyField, PhraseField
from apps.core.models import Organisation
from apps.documents.models import Attachment, SignedDocument
from apps.guarantees.models.guarantees import OWN_TO_READ, Guarantee


class Loan(models.Model):
    """The original of a settlement guarantee, borrowed by the grid company to present a call."""

    class Status(models.TextChoices):
        REQUESTED = "requested", _("Asked for")
        LENT = "lent", _("With the grid company")
        BACK = "back", _("Back at the centre")
        REJECTED = "rejected", _("Not accepted")
        LAPSED = "lapsed", _("Lapsed")

    OPEN = (Status.REQUESTED, Status.LENT)

    organisation = models.ForeignKey(
        Organisation, models.PROTECT, related_name="+", verbose_name=_("retail company")
    )
    borrower = models.ForeignKey(
        Organisation, models.PROTECT, related_name="+", verbose_name=_("borrower")
    )
    guarantee = models.ForeignKey(
        Guarantee, models.PROTECT, related_name="loans", verbose_name=_("guarantee")
    )
    reason = models.TextField(_("reason"))
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.REQUESTED)
    requested_at = models.DateTimeField(_("asked for"))
    call_by = models.DateTimeField(_("call by"))
    lent_at = models.DateTimeField(_("handed over"), null=True)
    collected_by = models.CharField(_("collected by"), max_length=100, blank=True)
    due_back_at = models.DateTimeField(_("due back"), null=True)
    back_at = models.DateTimeField(_("came back"), null=True)
    review_note = models.TextField(_("reviewer's note"), blank=True)

    class Meta:
        verbose_name = _("loan of an original")
        verbose_name_plural = _("loans of originals")
        constraints = [
            RowSecurity(owners=["borrower_id"], readable=OWN_TO_READ),
            models.UniqueConstraint(
                fields=["guarantee"],
                condition=Q(status__in=["requested", "lent"]),
                name="one_original_to_lend",
            ),
        ]

    def __str__(self) -> str:
        return str(self.guarantee)


class Call(models.Model):
    """A payment demanded of the issuer: by the grid company, or with no `caller` by the centre."""

    class Status(models.TextChoices):
        MADE = "made", _("Called")
        OBJECTED = "objected", _("Objected to")
        STANDS = "stands", _("Objection dismissed")
        REFUND_DUE = "refund_due", _("Refund due")
        REFUNDED = "refunded", _("Refunded")
        REVERSED = "reversed", _("Reversed")

    organisation = models.ForeignKey(
        Organisation, models.PROTECT, related_name="+", verbose_name=_("retail company")
    )
    caller = models.ForeignKey(
        Organisation, models.PROTECT, null=True, related_name="+", verbose_name=_("called by")
    )
    guarantee = models.ForeignKey(
        Guarantee, models.PROTECT, related_name="calls", verbose_name=_("guarantee")
    )
    number = models.CharField(_("number"), max_length=20, unique=True)
    amount = MoneyField(_("amount"))
    cause = PhraseField(_("cause"))
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.MADE)
    made_at = models.DateTimeField(_("called"))
    object_by = models.DateTimeField(_("object by"))
    objection = models.TextField(_("objection"), blank=True)
    evidence = models.ForeignKey(
        Attachment, models.PROTECT, null=True, related_name="+", verbose_name=_("evidence")
    )
    finding = models.TextField(_("the centre's finding"), blank=True)
    wrongly_called = MoneyField(_("wrongly called"), default=0)
    refund_by = models.DateTimeField(_("refund by"), null=True)
    given_back = MoneyField(_("refunded or reversed"), default=0)
    notice = models.OneToOneField(SignedDocument, models.PROTECT, null=True, related_name="+")

    class Meta:
        verbose_name = _("guarantee call")
        verbose_name_plural = _("guarantee calls")
        constraints = [
            RowSecurity(owners=["organisation_id", "caller_id"]),
            models.CheckConstraint(
                condition=Q(amount__gt=0)
                & Q(wrongly_called__range=(0, F("amount")), given_back__range=(0, F("amount"))),
                name="refund_within_call",
            ),
        ]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("guarantees:call", args=[self.pk])

    @property
    def papers(self) -> list[Attachment]:
        return [self.evidence] if self.evidence else []

    @property
    def status_tone(self) -> str:
        return {"made": "info", "refund_due": "wait", "refunded": "good"}.get(self.status, "")


class ReturnRequest(models.Model):
    class Status(models.TextChoices):
        PENDING = "pending", _("Under review")
        DONE = "done", _("Returned to the company")
        REJECTED = "rejected", _("Not accepted")
        WITHDRAWN = "withdrawn", _("Withdrawn")
        REVERSED = "reversed", _("Reversed")

    organisation = models.ForeignKey(
        Organisation, models.PROTECT, related_name="+", verbose_name=_("retail company")
    )
    guarantee = models.ForeignKey(
        Guarantee, models.PROTECT, related_name="returns", verbose_name=_("guarantee")
    )
    application = models.ForeignKey(
        Attachment, models.PROTECT, related_name="+", verbose_name=_("sealed application")
    )
    clearance = models.ForeignKey(
        Attachment, models.PROTECT, related_name="+", verbose_name=_("proof that fees are settled")
    )
    authority = models.ForeignKey(
        Attachment, models.PROTECT, related_name="+", verbose_name=_("collector's authority and ID")
    )
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.PENDING)
    applied_at = models.DateTimeField(_("applied"))
    check_by = models.DateTimeField(_("check by"))
    review_note = models.TextField(_("reviewer's note"), blank=True)

    class Meta:
        verbose_name = _("application for a return")
        verbose_name_plural = _("applications for returns")
        constraints = [
            RowSecurity(owners=["organisation_id"]),
            models.UniqueConstraint(
                fields=["guarantee"], condition=Q(status="pending"), name="one_return_at_a_time"
            ),
        ]

    def __str__(self) -> str:
        return str(self.guarantee)

    @property
    def papers(self) -> list[Attachment]:
        return [self.application, self.clearance, self.authority]

from datetime import date

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from apps.core.constraints import RowSecurity
from apps.core.fields import EncryptedTextField
from apps.core.models import Organisation, TakenOver
from apps.core.months import HOURS_PER_DAY, days_in
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.documents.models import Attachment
from apps.participants.rules.identifiers import masked


class Review(models.TextChoices):
    """Where an account or a unit stands. Until staff approve it, it gives access to nothing."""

    PENDING = "pending", _("Under review")
    RETURNED = "returned", _("Returned for changes")
    ACTIVE = "active", _("Active")
    CLOSED = "closed", _("Closed")


class Tenure(models.Model):
    """The days on which a record counts in the market. Blank is without limit."""

    held_from = models.DateField(_("counts from"), null=True, editable=False)
    held_until = models.DateField(_("no longer counts from"), null=True, editable=False)

    class Meta:
        abstract = True

    def is_held_between(self, start: date, end: date) -> bool:
        """On any day from `start` up to `end`."""
        return max(start, self.held_from or start) < min(end, self.held_until or end)

    def held_slots(self, month: date) -> slice:
        def slot(day: date) -> int:
            return min(max((day - month).days, 0), days_in(month)) * HOURS_PER_DAY

        return slice(slot(self.held_from or date.min), slot(self.held_until or date.max))

    def require_held_in(self, first_month: date, last_month: date, field: str = "") -> None:
        if self.held_from and first_month < self.held_from.replace(day=1):
            reason = Phrase("%(name)s counts only from %(day)s.", name=self, day=self.held_from)
        elif self.held_until and last_month >= self.held_until:
            reason = Phrase(
                "%(name)s leaves the market on %(day)s.", name=self, day=self.held_until
            )
        else:
            return
        raise Refusal(reason, code="not_held", article="SD-NONSPOT 35", field=field)


class Registration(Tenure, TakenOver):
    """The private part of an organisation's record (SD-NONSPOT 28-30)."""

    organisation = models.OneToOneField(
        Organisation, models.PROTECT, related_name="registration", verbose_name=_("organisation")
    )
    legal_representative = models.CharField(_("legal representative"), max_length=100)
    id_number = EncryptedTextField(_("their ID number"))
    id_fingerprint = models.CharField(max_length=64, db_index=True)
    contact_name = models.CharField(_("contact person"), max_length=100)
    contact_phone = models.CharField(_("contact phone"), max_length=20)
    city = models.CharField(_("city"), max_length=50)
    address = models.CharField(_("district and address"), max_length=200)
    business_scope = models.TextField(_("scope of business"), blank=True)
    shareholders = models.TextField(_("main shareholders"), blank=True)
    licence = models.ForeignKey(
        Attachment, models.PROTECT, related_name="+", verbose_name=_("business licence")
    )
    permit = models.ForeignKey(
        Attachment, models.PROTECT, null=True, related_name="+", verbose_name=_("other papers")
    )
    undertaking = models.BooleanField(_("credit undertaking given"), default=False)
    renewable_undertaking = models.BooleanField(_("renewable undertaking given"), default=False)
    package_prefix = models.CharField(_("package code prefix"), max_length=6, blank=True)
    submitted_at = models.DateTimeField(_("submitted"))
    review_note = models.TextField(_("reviewer's note"), blank=True)
    notice_ends_at = models.DateTimeField(_("public notice ends"), null=True)
    admitted_on = models.DateField(_("admitted on"), null=True)
    holds_phone = models.BooleanField(default=True)

    class Meta:
        verbose_name = _("registration")
        verbose_name_plural = _("registrations")
        constraints = [
            RowSecurity(owners=["organisation_id"]),
            models.UniqueConstraint(
                fields=["contact_phone"], condition=Q(holds_phone=True), name="one_owner_per_phone"
            ),
            models.UniqueConstraint(
                fields=["package_prefix"],
                condition=~Q(package_prefix=""),
                name="one_owner_per_prefix",
            ),
        ]

    def __str__(self) -> str:
        return self.organisation.name

    @property
    def masked_id_number(self) -> str:
        return self.id_number and masked(self.id_number)

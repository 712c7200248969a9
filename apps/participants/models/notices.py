from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.core import clock
from apps.core.constraints import RowSecurity
from apps.core.fields import PhraseField
from apps.core.models import Organisation


class PublicNotice(models.Model):
    """An admission, a major change or an exit, shown to all first (SD-NONSPOT 18, 22, 34, 36)."""

    class Subject(models.TextChoices):
        ADMISSION = "admission", _("Admission")
        CHANGE = "change", _("Major change")
        VOLUNTARY_EXIT = "voluntary_exit", _("Voluntary exit")
        FORCED_EXIT = "forced_exit", _("Forced exit")

    class Status(models.TextChoices):
        ON_NOTICE = "on_notice", _("On public notice")
        DONE = "done", _("Confirmed")
        STOPPED = "stopped", _("Not carried out")

    organisation = models.ForeignKey(
        Organisation, models.PROTECT, related_name="+", verbose_name=_("organisation")
    )
    subject = models.CharField(_("subject"), max_length=20, choices=Subject)
    summary = PhraseField(_("summary"))
    starts_at = models.DateTimeField(_("published"))
    ends_at = models.DateTimeField(_("public notice ends"))
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.ON_NOTICE)
    effective_on = models.DateField(_("takes effect on"), null=True)

    class Meta:
        verbose_name = _("public notice")
        verbose_name_plural = _("public notices")
        constraints = [
            RowSecurity(readable="true"),
            models.CheckConstraint(
                condition=Q(status="done") ^ Q(effective_on=None), name="confirmed_notice_has_a_day"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.organisation} · {self.get_subject_display()}"

    def get_absolute_url(self) -> str:
        return reverse("lifecycle:notice", args=[self.pk])

    @property
    def takes_objections(self) -> bool:
        return self.status == self.Status.ON_NOTICE and clock.now() < self.ends_at


class Objection(models.Model):
    """Only staff read it, so that objecting costs nobody a business relationship."""

    class Status(models.TextChoices):
        OPEN = "open", _("Awaiting a decision")
        UPHELD = "upheld", _("Upheld")
        DISMISSED = "dismissed", _("Dismissed")

    notice = models.ForeignKey(
        PublicNotice, models.PROTECT, related_name="objections", verbose_name=_("public notice")
    )
    name = models.CharField(_("name"), max_length=200)
    contact = models.CharField(_("phone or e-mail"), max_length=100)
    text = models.TextField(_("objection"))
    sender = models.ForeignKey(
        Organisation, models.PROTECT, null=True, related_name="+", verbose_name=_("organisation")
    )
    made_at = models.DateTimeField(_("time"))
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.OPEN)
    finding = models.TextField(_("finding"), blank=True)

    class Meta:
        verbose_name = _("objection to a public notice")
        verbose_name_plural = _("objections to public notices")
        constraints = [RowSecurity()]

    def __str__(self) -> str:
        return str(self.notice)

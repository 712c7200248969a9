from django.db import models
from django.utils.translation import gettext_lazy as _

from apps.core.constraints import Immutable, RowSecurity
from apps.core.fields import PhraseField
from apps.core.models.people import Organisation, Person


class AuditEntry(models.Model):
    chain = models.CharField(_("chain"), max_length=40)
    sequence = models.PositiveBigIntegerField(_("position"))
    organisation = models.ForeignKey(
        Organisation, models.PROTECT, null=True, related_name="+", verbose_name=_("organisation")
    )
    person = models.ForeignKey(
        Person,
        models.PROTECT,
        null=True,
        db_index=False,
        related_name="+",
        verbose_name=_("person"),
    )
    channel = models.CharField(_("channel"), max_length=10)
    at = models.DateTimeField(_("time"))
    action = PhraseField(_("action"))
    subject = models.CharField(_("record"), max_length=80)
    digest = models.CharField(_("hash"), max_length=64)

    class Meta:
        verbose_name = _("audit entry")
        verbose_name_plural = _("audit trail")
        constraints = [
            RowSecurity(owners=["organisation_id"]),
            Immutable(),
            models.UniqueConstraint(fields=["chain", "sequence"], name="audit_chain_has_no_fork"),
        ]

    def __str__(self) -> str:
        return f"{self.chain} #{self.sequence}"

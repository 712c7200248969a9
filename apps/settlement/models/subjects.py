from typing import NamedTuple

from django.db import models
from django.utils.translation import gettext_lazy as _

from apps.core.models import Kind, Organisation
from apps.participants.models import Account


class Subject(NamedTuple):
    """Whom a statement is for: an organisation, or its account with one retail company."""

    organisation_id: int
    account_id: int | None = None
    retailer_id: int | None = None


class ForSubject(models.Model):
    # These are never deleted, and checking three keys a row would double the time of a run.
    organisation = models.ForeignKey(
        Organisation,
        models.PROTECT,
        related_name="+",
        db_constraint=False,
        db_index=False,
        verbose_name=_("organisation"),
    )
    account = models.ForeignKey(
        Account,
        models.PROTECT,
        null=True,
        related_name="+",
        db_constraint=False,
        db_index=False,
        verbose_name=_("account"),
    )
    retailer = models.ForeignKey(
        Organisation,
        models.PROTECT,
        null=True,
        related_name="+",
        db_constraint=False,
        db_index=False,
        verbose_name=_("retail company"),
    )
    kind = models.CharField(_("kind"), max_length=20, choices=Kind)

    class Meta:
        abstract = True

    @property
    def subject(self) -> Subject:
        return Subject(self.organisation_id, self.account_id, self.retailer_id)

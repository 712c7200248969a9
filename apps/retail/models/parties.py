from django.db import models
from django.utils.translation import gettext_lazy as _

from apps.core.constraints import RowSecurity
from apps.core.models import Organisation


def both_parties() -> RowSecurity:
    return RowSecurity(owners=["user_id", "retailer_id"])


class BetweenParties(models.Model):
    """A record that a retail user and a retail company share."""

    user = models.ForeignKey(
        Organisation, models.PROTECT, related_name="+", verbose_name=_("retail user")
    )
    retailer = models.ForeignKey(
        Organisation, models.PROTECT, related_name="+", verbose_name=_("retail company")
    )

    class Meta:
        abstract = True

    def other_party(self, organisation_id: int) -> int:
        return self.retailer_id if organisation_id == self.user_id else self.user_id

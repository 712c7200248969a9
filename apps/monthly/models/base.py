from django.db import models
from django.utils.translation import gettext_lazy as _

from apps.core.models import Organisation
from apps.participants.models import TradingUnit


class OfUnit(models.Model):
    organisation = models.ForeignKey(
        Organisation, models.PROTECT, related_name="+", verbose_name=_("organisation")
    )
    unit = models.ForeignKey(
        TradingUnit, models.PROTECT, related_name="+", verbose_name=_("trading unit")
    )

    class Meta:
        abstract = True

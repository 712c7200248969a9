from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class AuctionsConfig(AppConfig):
    name = "apps.auctions"
    verbose_name = _("Auctions and listings")

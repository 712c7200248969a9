from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class TakeOverConfig(AppConfig):
    name = "apps.takeover"
    verbose_name = _("Set-up and take-over")

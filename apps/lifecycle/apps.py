from importlib import import_module

from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class LifecycleConfig(AppConfig):
    name = "apps.lifecycle"
    verbose_name = _("Life cycle")

    def ready(self) -> None:
        # Each registers the procedures for its types of change.
        for module in ("amendments", "restructuring", "switching"):
            import_module(f"{self.name}.services.{module}")

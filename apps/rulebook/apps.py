from importlib import import_module

from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _

from apps.core import articles


class RulebookConfig(AppConfig):
    name = "apps.rulebook"
    verbose_name = _("Rulebook")

    def ready(self) -> None:
        articles.use_citations(import_module("apps.rulebook.queries").citations_for)

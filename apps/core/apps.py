from importlib import import_module

from django.apps import AppConfig
from django.conf import settings
from django.core import checks
from django.db.backends.signals import connection_created
from django.utils.translation import gettext, gettext_lazy

from apps.core import catalogues, phrases, tenancy


class CoreConfig(AppConfig):
    name = "apps.core"
    verbose_name = gettext_lazy("People and records")

    def ready(self) -> None:
        import_module("config.celery")
        catalogues.compile_stale(settings.LOCALE_PATHS)
        phrases.use_translator(gettext)
        connection_created.connect(tenancy.restore_on_new_connection)
        checks.register(tenancy.check_database_role, checks.Tags.database)

from importlib import import_module
from typing import Any

from celery.signals import task_prerun
from django.apps import AppConfig
from django.conf import settings
from django.core import checks
from django.db.backends.signals import connection_created
from django.utils.translation import gettext, gettext_lazy

from apps.core import catalogues, phrases, tenancy, time_limits


class CoreConfig(AppConfig):
    name = "apps.core"
    verbose_name = gettext_lazy("People and records")

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        # By `ready`, another app has already read the catalogue, and Django keeps what it read.
        catalogues.compile_stale(settings.LOCALE_PATHS)

    def ready(self) -> None:
        import_module("config.celery")
        phrases.use_translator(gettext)
        connection_created.connect(tenancy.restore_on_new_connection)
        connection_created.connect(time_limits.apply_to_new_connection)
        task_prerun.connect(time_limits.impose_on_task)
        checks.register(tenancy.check_database_role, checks.Tags.database)

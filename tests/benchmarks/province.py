"""A seeded province in a database of its own. Django is set up late, once that database runs."""

import os
import tempfile
from contextlib import contextmanager
from datetime import date
from pathlib import Path

from config.runtime.postgres import embedded_postgres

MONTH, HOURS = date(2026, 4, 1), 720


@contextmanager
def empty_place():
    """Yields a folder and a database's URL."""
    with (
        tempfile.TemporaryDirectory() as name,
        embedded_postgres(Path(name, "cluster"), Path(name)) as server,
    ):
        yield Path(name), server.url()


def connect(folder, database_url, **environment):
    os.environ.update(
        DJANGO_SETTINGS_MODULE="config.scratch_settings",
        DATABASE_URL=database_url,
        DIANSHI_DATA=str(folder),
        DIANSHI_ENCRYPTION_KEY=str(folder),
        **environment,
    )
    import django

    django.setup()
    from django.conf import settings

    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]


def furnish(folder, database_url, accounts, with_wholesale=False):
    connect(folder, database_url)
    import time_machine
    from django.core.management import call_command
    from django.db import connection

    from apps.core.tenancy import market_scope
    from apps.rulebook.services import install
    from tests.benchmarks import population

    call_command("migrate", verbosity=0)
    with market_scope("a benchmark"), time_machine.travel("2026-03-10"):
        install()
        if with_wholesale:
            population.whole_market(accounts)
        else:
            population.retail_market(accounts)
        connection.cursor().execute("VACUUM ANALYZE")

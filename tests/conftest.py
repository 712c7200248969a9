from datetime import datetime

import psycopg
import pytest
import time_machine
from django.conf import settings as django_settings
from django.db import connection
from django.test import override_settings
from django.utils import translation
from hypothesis import settings as hypothesis_settings

from apps.core import sweep
from apps.core.tenancy import market_scope
from apps.rulebook.services import install
from config.runtime.postgres import SUPERUSER, embedded_postgres

pytest_plugins = ["tests.support.demo"]

hypothesis_settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis_settings.load_profile("seeded")

START = "2026-03-10 10:00"
"""A Tuesday."""
SLOWEST = "test_every_route_and_table.py"


def pytest_addoption(parser):
    parser.addoption("--months", type=int, help="how many the simulator settles, day by day")
    parser.addoption("--years", type=int, default=0, help="of the simulator's money, in all")
    parser.addoption("--seed", type=int, default=1, help="the simulator's")


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """Slow files start first, so that no process ends alone or waits for the demo's template."""
    slow = {item.path for item in items if {"demo_folder", "furnished"} & set(item.fixturenames)}
    items.sort(key=lambda item: (item.path.name != SLOWEST, item.path not in slow))


@pytest.fixture(scope="session")
def postgres(tmp_path_factory):
    folder = tmp_path_factory.mktemp("postgres")
    tuning = {"fsync": "off", "synchronous_commit": "off", "full_page_writes": "off", "jit": "off"}
    with embedded_postgres(folder / "cluster", folder, tuning) as server:
        yield server


@pytest.fixture(scope="session")
def django_db_modify_db_settings(postgres, tmp_path_factory):
    """Tests use the application's own role, so row security binds them too."""
    django_settings.DATABASES["default"].update(HOST=str(postgres.sockets), USER="dianshi")

    def flush_past_the_triggers(statements):
        # Immutable tables refuse the application's role, so a superuser empties them.
        url = postgres.url(SUPERUSER, connection.settings_dict["NAME"])
        with psycopg.connect(url) as superuser:
            superuser.execute("SET session_replication_role = replica")
            for table in connection.introspection.django_table_names():
                superuser.execute(f'DELETE FROM "{table}"')

    connection.ops.execute_sql_flush = flush_past_the_triggers
    folder = tmp_path_factory.mktemp("data")
    files = {**django_settings.STORAGES["default"], "OPTIONS": {"location": folder}}
    with override_settings(
        DATA_DIR=folder, STORAGES={**django_settings.STORAGES, "default": files}
    ):
        yield


@pytest.fixture(autouse=True)
def in_english():
    with translation.override("en"):
        yield


@pytest.fixture
def travel():
    """Stops the clock at `START`. `travel("2026-04-01 09:00")` moves it, in market time."""

    def market_time(moment):
        return moment if isinstance(moment, datetime) else datetime.fromisoformat(f"{moment}+08:00")

    with time_machine.travel(market_time(START).timestamp(), tick=False) as traveller:
        yield lambda moment: traveller.move_to(market_time(moment).timestamp())


@pytest.fixture
def market(db, travel):
    """An empty market. The test's own queries see every tenant; `act` narrows the scope.

    Mark a test `django_db(transaction=True)` if other connections have to see its rows.
    """
    with market_scope("a test sets up and inspects all tenants"):
        install()
        yield


@pytest.fixture
def run_due(market):
    """Calling it does what beat and a worker would: the sweep, and every task that was sent."""
    with sweep.inline_tasks() as run_tasks:

        def run():
            run_tasks()
            assert sweep.run(everything=True) == []
            run_tasks()

        yield run


@pytest.fixture
def stored_files(settings, tmp_path):
    """An empty storage of the test's own."""
    own = {**settings.STORAGES["default"], "OPTIONS": {"location": tmp_path / "files"}}
    settings.STORAGES = {**settings.STORAGES, "default": own}
    return tmp_path / "files"

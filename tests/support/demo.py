"""Fixtures that give a test the furnished demo."""

import fcntl
import os
import shutil
import subprocess

import pytest
from django.db import connection, transaction
from django.test import override_settings

from apps.core.tenancy import market_scope
from apps.portal.demo.furnishing import furnish
from apps.portal.demo.timeline import Stage
from tests.support.installation import running


@pytest.fixture(scope="module")
def demo_rulebook():
    """A module overrides this to have another rulebook's demo `furnished`."""
    return


@pytest.fixture(scope="module")
def furnished(django_db_setup, django_db_blocker, demo_rulebook):
    """The demo's data in the test database, for a whole module. Tests also ask for `db`."""
    demo_settings = override_settings(DEMO=True, ROOT_URLCONF="config.demo_urls")
    with django_db_blocker.unblock(), demo_settings, market_scope("a test"), transaction.atomic():
        furnish(demo_rulebook)
        # Without statistics the planner guesses badly on tables that were filled just now.
        connection.cursor().execute("ANALYZE")
        yield Stage()
        transaction.set_rollback(True)


@pytest.fixture(scope="session")
def demo_template(tmp_path_factory):
    """A demo's folder, furnished once for all of a run's processes."""
    base = tmp_path_factory.getbasetemp()
    shared = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    with (shared / "demo.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (shared / "demo" / "demo.json").exists():
            with running("demo", shared / "demo"):
                pass
    return shared / "demo"


@pytest.fixture
def demo_folder(demo_template, tmp_path):
    folder = tmp_path / "demo"
    subprocess.run(["cp", "-a", demo_template, folder], check=True)
    yield folder
    shutil.rmtree(folder)


@pytest.fixture
def demo(demo_folder):
    """A fresh copy of the demo, running with its own database, broker, worker and beat."""
    with running("demo", demo_folder) as installation:
        yield installation
    logs = "".join((demo_folder / "logs" / f"{name}.log").read_text() for name in ("web", "worker"))
    assert "Traceback" not in logs, logs

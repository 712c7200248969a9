"""A program written against a release keeps working."""

import json
import subprocess
import sys
from copy import deepcopy
from pathlib import Path

import pytest

from tests.releases import breaks
from tests.support.installation import ROOT, clean_environment


def describe(tree, output, *earlier):
    script = Path(__file__).with_name("surface.py")
    settings = {"DJANGO_SETTINGS_MODULE": "config.scratch_settings", "PYTHONPATH": str(tree)}
    line = [sys.executable, "-P", script, output, *earlier]
    subprocess.run(line, cwd=tree, env=clean_environment(**settings), check=True)
    return json.loads(output.read_text())


@pytest.fixture(scope="module")
def before(release):
    return describe(release, release / "released.json")


@pytest.fixture(scope="module")
def after(release, before):
    return describe(ROOT, release / "today.json", release / "released.json")


def test_public_names_stay_importable_and_take_the_same_calls(before, after):
    assert "\n".join(breaks.in_names(before["names"], after["names"])) == ""


def test_commands_keep_their_flags(before, after):
    assert "\n".join(breaks.in_commands(before["commands"], after["commands"])) == ""


def test_routes_stay(before, after):
    assert set(before["routes"]) - set(after["routes"]) == set()


def test_the_openapi_schema_is_honoured(before, after):
    assert "\n".join(breaks.in_openapi(before["openapi"], after["openapi"])) == ""


def test_released_migrations_are_untouched(release):
    released = [path.relative_to(release) for path in release.glob("apps/*/migrations/0*.py")]
    edited = [
        path for path in released if (release / path).read_bytes() != (ROOT / path).read_bytes()
    ]
    assert released and edited == []


def test_the_checks_see_breaks(before):
    broken = deepcopy(before)
    del broken["names"]["apps.core.units:YUAN"]
    broken["names"]["apps.settlement.services.runs:release"].append(["why", "KEYWORD_ONLY", False])
    del broken["commands"]["launcher serve"]["--port"]
    del broken["openapi"]["components"]["schemas"]["Statement"]["properties"]["total"]
    assert set(breaks.in_names(before["names"], broken["names"])) == {
        "apps.core.units:YUAN is gone",
        "apps.settlement.services.runs:release: why is now required",
    }
    assert list(breaks.in_commands(before["commands"], broken["commands"])) == [
        "launcher serve --port is gone"
    ]
    assert "GET /api/v1/statements/ results lost total" in breaks.in_openapi(
        before["openapi"], broken["openapi"]
    )

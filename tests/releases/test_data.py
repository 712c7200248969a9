"""Data stored by a release opens whole: each of its demos, as a data folder and as a backup."""

import json
import shutil
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from zipfile import ZipFile

import psycopg
import pytest

from tests.support.installation import dianshi, running

RULEBOOKS = ["shandong", "shandong-nonspot", "guangdong", "fujian"]
PASSING = ("django_", "axes_", "doors_", "notices_message")
"""Tables whose rows are purged in the ordinary course."""
FIGURES = ("number", "month", "kind", "status", "organisation", "account", "retailer", "energy")
FIGURES += ("charge", "total", "is_income", "previous", "is_superseded", "finalised_at", "results")


@dataclass
class Stored:
    folder: Path
    backup: Path
    tokens: dict
    rows: dict
    statements: dict
    bundles: dict
    """The first of each mechanism and kind of party."""
    pdf: tuple


def statements_of(market):
    """Each final statement's figures and the amounts of its lines, by id."""
    found, path = {}, "statements/"
    while path:
        _, page = market.call("staff", path)
        for row in (row for row in page["results"] if row["status"] == "final"):
            _, shown = market.call("staff", f"statements/{row['id']}/")
            lines = [line["amount"] for section in shown["sections"] for line in section["lines"]]
            amounts = [amount["value"] for amount in lines]
            found[row["id"]] = {name: shown[name] for name in FIGURES} | {"lines": amounts}
        path = page["next"] and page["next"].removeprefix(market.url)
    return found


def rows_of(market):
    url = json.loads((market.folder / "running.json").read_text())["DATABASE_URL"]
    with psycopg.connect(url, options="-c dianshi.tenant=-1") as database:
        tables = database.execute("SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
        return {
            table: database.execute(f'SELECT count(*) FROM "{table}"').fetchone()[0]
            for (table,) in tables.fetchall()
            if not table.startswith(PASSING)
        }


def download(market, path):
    status, content = market.call("staff", path)
    assert status == 200, content
    return content


def mechanism_of(bundle):
    with ZipFile(BytesIO(bundle)) as files:
        described = [json.loads(files.read(name)) for name in files.namelist() if ".json" in name]
    return next(each["mechanism"] for each in described if "mechanism" in each)


@pytest.fixture(scope="module", params=RULEBOOKS)
def stored(request, release, tmp_path_factory):
    home = tmp_path_factory.mktemp(request.param)
    folder, backup, released = home / "data", home / "backup.zip", {"PYTHONPATH": str(release)}
    with running("demo", folder, "--rulebook", request.param, tree=release, **released) as market:
        statements, bundles = statements_of(market), {}
        for pk, statement in statements.items():
            bundle = download(market, f"statements/{pk}/bundle/")
            bundles.setdefault(f"{mechanism_of(bundle)}-{statement['kind']}", bundle)
        path = f"statements/{min(statements)}/pdf/"
        pdf = path, download(market, path)
        kept = Stored(folder, backup, market.tokens, rows_of(market), statements, bundles, pdf)
        assert not dianshi("backup", backup, "--data", folder, tree=release, **released).returncode
    yield kept
    shutil.rmtree(home)


def assert_opens_whole(folder, stored):
    with running("demo", folder) as market:
        assert statements_of(market) == stored.statements
        rows = rows_of(market)
        assert {table for table, count in stored.rows.items() if rows[table] < count} == set()
        path, signed = stored.pdf
        assert download(market, path) == signed
        for token in stored.tokens.values():
            assert market.call(None, "statements/", Authorization=f"Token {token}")[0] in (200, 403)
        bundle = folder / "again.zip"
        bundle.write_bytes(download(market, f"statements/{max(stored.statements)}/bundle/"))
        assert not dianshi("verify", bundle).returncode
        assert not dianshi("checkaudit", "--data", folder).returncode


def test_a_data_folder_opens_with_the_same_statements(stored):
    assert_opens_whole(stored.folder, stored)


def test_a_backup_opens_with_the_same_statements(stored, tmp_path):
    restored = dianshi("restore", stored.backup, "--data", tmp_path / "restored")
    assert not restored.returncode, restored.stderr
    assert_opens_whole(tmp_path / "restored", stored)
    shutil.rmtree(tmp_path / "restored")


def test_a_bundle_of_each_mechanism_still_verifies(stored, tmp_path):
    assert len({name.partition("-")[0] for name in stored.bundles}) >= 2
    for name, content in stored.bundles.items():
        (path := tmp_path / f"{name}.zip").write_bytes(content)
        verified = dianshi("verify", path)
        assert "recomputes exactly" in verified.stdout, (name, verified.stdout, verified.stderr)

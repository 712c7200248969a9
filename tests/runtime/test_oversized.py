"""Small or repetitive files that ask for a great deal, given to the commands under a memory cap."""

import subprocess
import sys
import zipfile

import pytest

from apps.settlement.rules import bundle
from tests.imports.samples import HEADER
from tests.support.installation import ROOT, clean_environment

MEGABYTE = 2**20
CAPPED = f"""
import resource, runpy, sys
resource.setrlimit(resource.RLIMIT_DATA, ({1000 * MEGABYTE},) * 2)
sys.argv[0] = "manage.py"
runpy.run_path("manage.py", run_name="__main__")
"""


def refusal(*arguments):
    line = [sys.executable, "-c", CAPPED, *map(str, arguments)]
    done = subprocess.run(line, cwd=ROOT, env=clean_environment(), capture_output=True, text=True)
    said = done.stdout + done.stderr
    assert done.returncode in (1, 2) and "Traceback" not in said and len(said) < 5000, said[-2000:]
    return said


@pytest.mark.parametrize(
    ("start", "piece", "megabytes", "cause"),
    [
        ("", "[", 60, "nested too deeply"),
        ("[", "[],", 60, "too many values"),
        ("[", "1.5,", 60, "too many values"),
        ("", " ", 300, "larger than 64 MB"),
    ],
)
def test_a_bundle(tmp_path, start, piece, megabytes, cause):
    with zipfile.ZipFile(
        path := tmp_path / "bundle.zip", "w", zipfile.ZIP_DEFLATED, True, 1
    ) as made:
        with made.open(bundle.STATEMENT, "w") as member:
            member.write(start.encode())
            for _ in range(megabytes):
                member.write(piece.encode() * (MEGABYTE // len(piece)))
        for name in (bundle.HOURS, bundle.PRICES):
            made.writestr(name, "")
    assert cause in refusal("verify", path)


@pytest.mark.parametrize(
    ("start", "piece"),
    [("", ","), ("", '"'), (f"{HEADER}\n", "9"), (f"{HEADER}\n", ","), (f"{HEADER}\n", "\n")],
    ids=["columns", "quotes", "one cell", "one row", "blank rows"],
)
def test_a_meter_file(tmp_path, start, piece):
    (path := tmp_path / "meter.csv").write_text(start + piece * 60 * MEGABYTE)
    assert "limit" in refusal("calc", "meter", path)


def test_a_calculators_input(tmp_path):
    (path := tmp_path / "curve.toml").write_text("a = " + "[" * 100_000)
    assert "not valid" in refusal("calc", "curve", path)

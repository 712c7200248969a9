import subprocess
import sys
from pathlib import Path

import pytest

from apps.portal.calculators import main

CASES = Path(__file__).parents[1] / "cases" / "meter"
EXPECTED = (CASES / "expected.csv").read_text()
CAUSES = {
    "96-values-under-24-labels.csv": "beyond the last header",
    "account-mangled-by-excel.csv": "scientific notation",
    "duplicates-differ.csv": "Duplicates differ",
    "no-unit.csv": "--unit",
}


def calc(capsys, *arguments):
    return main(["meter", *map(str, arguments)]), *capsys.readouterr()


@pytest.mark.parametrize("file", sorted((CASES / "same").iterdir()), ids=lambda file: file.name)
def test_every_layout_prints_the_same(capsys, file):
    assert calc(capsys, file) == (0, EXPECTED, "")


@pytest.mark.parametrize("file", sorted((CASES / "refused").iterdir()), ids=lambda file: file.name)
def test_a_refusal_prints_only_its_cause(capsys, file):
    status, output, errors = calc(capsys, file)
    assert (status, output) == (1, "")
    assert CAUSES[file.name] in errors


def test_the_unit_can_be_named(capsys):
    assert calc(capsys, CASES / "refused" / "no-unit.csv", "--unit", "kWh") == (0, EXPECTED, "")
    assert calc(capsys, CASES / "same" / "clean.csv", "--unit", "MWh")[:2] == (1, "")


def test_a_missing_hour_has_no_row_but_a_warning(capsys, tmp_path):
    lines = EXPECTED.splitlines(keepends=True)
    del lines[3]
    (tmp_path / "gap.csv").write_text("".join(lines))
    status, output, errors = calc(capsys, tmp_path / "gap.csv")
    assert (status, output) == (0, "".join(lines))
    assert "hour 3 of 2026-04-29, for 0077886501365" in errors


def test_django_is_not_loaded():
    script = "import sys, apps.portal.calculators.meter; print('django' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"

import subprocess
import sys

from tests.support.installation import ROOT

CATALOGUE = """msgid ""
msgstr "Content-Type: text/plain; charset=UTF-8\\n"

msgid "Guided tour"
msgstr "导览"
"""
FIRST_START = """
import pathlib, sys, django
from config import scratch_settings
scratch_settings.LOCALE_PATHS = [pathlib.Path(sys.argv[1])]
django.setup()
print(django.utils.translation.gettext("Guided tour"))
"""


def test_the_process_that_compiles_the_catalogue_speaks_chinese_itself(tmp_path, monkeypatch):
    """It is the one that furnishes the demo, and writes its text messages."""
    folder = tmp_path / "zh_Hans" / "LC_MESSAGES"
    folder.mkdir(parents=True)
    (folder / "django.po").write_text(CATALOGUE)
    monkeypatch.setenv("DJANGO_SETTINGS_MODULE", "config.scratch_settings")
    command = [sys.executable, "-c", FIRST_START, tmp_path]
    assert subprocess.check_output(command, cwd=ROOT, text=True) == "导览\n"

import shutil
from contextlib import chdir
from pathlib import Path
from typing import Any

import polib
from django.conf import settings
from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.core.management.commands import makemessages


class Extract(makemessages.Command):
    xgettext_options = [*makemessages.Command.xgettext_options, "--keyword=Phrase"]
    msgmerge_options = [*makemessages.Command.msgmerge_options, "--no-fuzzy-matching"]


class Command(BaseCommand):
    help = "Bring the Chinese catalogue up to date with the source. Needs GNU gettext."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--check", action="store_true", help="fail if it is stale or incomplete"
        )

    def handle(self, *args: Any, check: bool, **options: Any) -> None:
        if not shutil.which("xgettext"):
            raise CommandError("GNU gettext is not installed.")
        path = Path(settings.LOCALE_PATHS[0], "zh_Hans", "LC_MESSAGES", "django.po")
        before = path.read_bytes()
        catalogue = self.extract(path)
        stale = path.read_bytes() != before
        if check and stale:
            path.write_bytes(before)
        missing = [entry.msgid for entry in catalogue.untranslated_entries()]
        self.stdout.write(f"{len(catalogue)} messages, {len(missing)} untranslated.")
        if check and (stale or missing):
            raise CommandError("\n".join(["Run `dianshi translations`, then translate.", *missing]))

    def extract(self, path: Path) -> polib.POFile:
        metadata = polib.pofile(str(path)).metadata
        with chdir(settings.RESOURCES):
            call_command(
                Extract(),
                locale=["zh_Hans"],
                ignore_patterns=["tests", "docs"],
                no_location=True,
                no_obsolete=True,
                verbosity=0,
            )
        # Sorted, unwrapped and undated, so that a change to the source makes a small diff.
        catalogue = polib.pofile(str(path), wrapwidth=0)
        catalogue.metadata = metadata
        catalogue.sort(key=lambda entry: (entry.msgid, entry.msgctxt or ""))
        catalogue.save()
        return catalogue

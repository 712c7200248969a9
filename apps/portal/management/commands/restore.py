from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from apps.portal.backups import faults, restore


class Command(BaseCommand):
    help = "Fill a new installation from a backup, and check its audit trail and files."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        restore(file)
        if found := list(faults()):
            raise CommandError("\n".join(["Restored, but with faults:", *found]))
        self.stdout.write("Restored. The audit trail is whole, and every file matches its hash.")

from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandParser

from apps.portal.backups import back_up


class Command(BaseCommand):
    help = "Write the database, the stored files and the keys to one file."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        back_up(file)
        if settings.BACKUP_RECIPIENTS:
            self.stdout.write(f"Wrote {file}, encrypted. Restoring it takes the backup key.")
            return
        self.stdout.write(f"Wrote {file}. It holds the installation's keys, so keep it secret.")

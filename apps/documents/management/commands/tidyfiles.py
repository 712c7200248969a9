from itertools import chain, islice
from typing import Any

from django.core.files.storage import default_storage
from django.core.management.base import BaseCommand, CommandParser
from django.utils import timezone

from apps.core import files
from apps.documents import storage


class Command(BaseCommand):
    help = "List the attachments and uploads, over a day old, that no record refers to."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--delete", action="store_true", help="delete them too")

    def handle(self, *args: Any, delete: bool, **options: Any) -> None:
        names = chain(files.names_in("attachments/"), files.names_in("uploads/"))
        settled, count = timezone.now() - storage.LONGEST_TRANSACTION, 0
        while batch := list(islice(names, 20_000)):
            for name in sorted(storage.without_row(batch)):
                if default_storage.get_modified_time(name) < settled:
                    self.stdout.write(name)
                    count += 1
                    if delete:
                        default_storage.delete(name)
        self.stdout.write(f"Files without a record: {count}{', now deleted' if delete else ''}.")

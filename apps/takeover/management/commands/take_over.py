from pathlib import Path
from typing import Any

from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandError, CommandParser, no_translations

from apps.core.actors import SYSTEM
from apps.core.refusals import Refusal
from apps.imports.reader.problems import faults_of
from apps.takeover.services.folder import TakeOver


class Command(BaseCommand):
    help = "Load a folder of the old system's lists, all or nothing. It begins the set-up."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("folder", type=Path)
        parser.add_argument("--rulebook", metavar="NAME", help="the preset of a new installation")

    @no_translations
    def handle(self, *args: Any, folder: Path, rulebook: str | None, **options: Any) -> None:
        self.stderr.style_func = None
        call_command("prepare", rulebook=rulebook, stdout=self.stderr)
        try:
            with SYSTEM.scope():
                results = TakeOver(SYSTEM, folder, lambda said: self.stderr.write(str(said))).run()
        except Refusal as refusal:
            faults = faults_of(refusal)
            lines = [f"Nothing was changed. Faults: {len(faults)}.", *map(str, faults)]
            raise CommandError("\n".join(lines)) from refusal
        self.stdout.write("\n".join(map(str, results)))

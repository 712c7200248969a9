import csv
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser, no_translations

from apps.core.actors import SYSTEM
from apps.core.months import read_month
from apps.core.refusals import Refusal
from apps.core.units import YUAN
from apps.imports.reader.problems import faults_of
from apps.takeover.old_amounts import read_old_amounts
from apps.takeover.services.trials import run_trial


class Command(BaseCommand):
    help = "Work a month out, issue nothing, and compare it with the old system's amounts."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("month", help="like 2026-05")
        parser.add_argument(
            "--against", type=Path, required=True, metavar="FILE", help="the old system's amounts"
        )
        parser.add_argument("--sheet", help="of a workbook that has several")

    @no_translations
    def handle(self, *args: Any, month: str, against: Path, sheet: str | None, **_: Any) -> None:
        self.stderr.style_func = None
        with SYSTEM.scope():
            try:
                first_day = read_month(month)
                old = read_old_amounts(against, first_day, sheet=sheet)
                trial = run_trial(SYSTEM, first_day, old, against.name)
            except Refusal as refusal:
                raise CommandError("\n".join(map(str, faults_of(refusal)))) from refusal
            except OSError as error:
                raise CommandError(f"{against}: {error.strerror}") from error
            rows = sorted(trial.comparisons.values_list(*_HEADER), key=lambda row: row[0])
        output = csv.writer(self.stdout, lineterminator="\n")
        output.writerow(_HEADER)
        for party, *amounts in rows:
            texts = ("" if amount is None else YUAN.text(amount) for amount in amounts)
            # A spreadsheet would take such a name for a formula.
            output.writerow([f"'{party}" if party[0] in "=+-@" else party, *texts])
        for warning in trial.warnings:
            self.stderr.write(f"Warning: {warning}")
        self.stderr.write(f"{trial.agreeing:,} of {trial.parties:,} agree to the fen.")


_HEADER = ("party", "ours", "theirs", "difference")

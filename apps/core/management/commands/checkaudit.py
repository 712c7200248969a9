from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from apps.core import audit, checkpoints
from apps.core.models import AuditEntry
from apps.core.tenancy import market_scope


class Command(BaseCommand):
    help = "Check every hash chain of the audit trail, and its end against the newest checkpoint."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--checkpoint", type=Path, metavar="FILE", help="also check one that was kept elsewhere"
        )
        parser.add_argument(
            "--accept-loss",
            metavar="REASON",
            help="after a restore or failover that lost entries: record why, and go on from here",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        with market_scope("every chain is checked"):
            if reason := (options.get("accept_loss") or "").strip():
                self.stdout.write(
                    f"Chains accepted as cut: {len(checkpoints.accept_loss(reason))}."
                )
            faults = checkpoints.faults()
            if path := options.get("checkpoint"):
                faults += _read(path).faults()
            if broken := [str(entry) for entry in audit.broken_entries()]:
                faults.insert(0, f"The audit trail is broken at: {', '.join(broken)}")
            if faults:
                raise CommandError("\n".join(faults))
            self.stdout.write(f"The audit trail is whole: {AuditEntry.objects.count()} entries.")
        if last := checkpoints.newest():
            self.stdout.write(f"It agrees with checkpoint {last.number}, of {last.made_at}.")
            for loss in last.losses:
                self.stdout.write(f"A loss was accepted at {loss}")
        else:
            self.stdout.write("There is no checkpoint, so a cut tail would not show.")


def _read(path: Path) -> checkpoints.Checkpoint:
    try:
        found = checkpoints.Checkpoint.read(path.read_bytes())
    except OSError as error:
        raise CommandError(f"{path} cannot be read: {error.strerror}.") from error
    if found is None:
        raise CommandError(f"{path} is not a checkpoint of this installation.")
    return found

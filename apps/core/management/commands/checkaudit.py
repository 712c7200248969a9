from typing import Any

from django.core.management.base import BaseCommand, CommandError

from apps.core import audit
from apps.core.models import AuditEntry
from apps.core.tenancy import market_scope


class Command(BaseCommand):
    help = "Check every hash chain of the audit trail."

    def handle(self, *args: Any, **options: Any) -> None:
        with market_scope("every chain is checked"):
            if broken := [str(entry) for entry in audit.broken_entries()]:
                raise CommandError(f"The audit trail is broken at: {', '.join(broken)}")
            self.stdout.write(f"The audit trail is whole: {AuditEntry.objects.count()} entries.")

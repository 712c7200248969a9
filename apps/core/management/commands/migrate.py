from typing import Any

from django.core.management.commands import migrate

from apps.core.tenancy import market_scope


class Command(migrate.Command):
    def handle(self, *args: Any, **options: Any) -> None:
        with market_scope("a migration covers every tenant's rows"):
            super().handle(*args, **options)

from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.utils import translation

from apps.core.actors import SYSTEM
from apps.core.models import Person, TrainingClock
from apps.core.refusals import Refusal
from apps.documents.pdf import missing_libraries
from apps.documents.signing import certificate
from apps.portal import backup_schedule
from apps.portal.demo import furnishing
from apps.rulebook.services import install
from config.runtime.installation import LaunchError


class Command(BaseCommand):
    help = "Bring the database up to this release, and give a new installation what it needs."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--rulebook", help="the preset of a new installation")

    def handle(self, *args: Any, rulebook: str | None, **options: Any) -> None:
        if advice := missing_libraries():
            raise CommandError(advice)
        try:
            backup_schedule.check_settings()
        except LaunchError as error:
            raise CommandError(str(error)) from None
        self.check(tags=["database"], databases=["default"])
        call_command("migrate", verbosity=0, skip_checks=True)
        certificate()
        has_clock, has_people = TrainingClock.objects.exists(), Person.objects.exists()
        if has_people and has_clock != settings.DEMO:
            raise CommandError(f"This database holds {'a demo' if has_clock else 'a real market'}.")
        try:
            with SYSTEM.scope():
                if settings.DEMO and not has_people:
                    self.stdout.write("Furnishing the demo. This happens once …")
                    self.stdout.flush()
                    furnishing.furnish(rulebook)
                install(rulebook)
                if settings.DEMO:
                    furnishing.write_credentials()
        except Refusal as refusal:
            with translation.override(None):
                raise CommandError(str(refusal)) from refusal
        if not Person.objects.exclude(staff_roles=[]).exists():
            command = f"dianshi createstaff EMAIL --data {settings.DATA_DIR}"
            self.stdout.write(f"There is no staff yet. Add the first with: {command}")

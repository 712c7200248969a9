from typing import Any

from django.core.exceptions import ValidationError
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.core.validators import validate_email
from django.utils import translation

from apps.access.services import people, second_factor
from apps.core.actors import SYSTEM
from apps.core.models import Person, StaffRole
from apps.core.refusals import Refusal


class Command(BaseCommand):
    help = "Add a member of the centre's staff, and print a link where they set their password."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("email")
        parser.add_argument("--name", help="default: the first part of the address")
        parser.add_argument(
            "--roles", nargs="+", choices=StaffRole.values, default=StaffRole.values
        )
        parser.add_argument(
            "--recover",
            action="store_true",
            help="reset the second factor of existing staff instead",
        )

    def handle(self, *args: Any, email: str, name: str, roles: list[str], **options: Any) -> None:
        try:
            validate_email(email)
            with SYSTEM.scope():
                if options["recover"]:
                    person = Person.objects.exclude(staff_roles=[]).get(email=email.lower())
                    second_factor.reset(SYSTEM, person, "createstaff --recover")
                else:
                    person = people.add_staff(SYSTEM, email, name or email.split("@")[0], roles)
        except (Refusal, ValidationError, Person.DoesNotExist) as error:
            with translation.override(None):
                raise CommandError(str(error)) from error
        self.stdout.write(f"Open this within an hour to set the password of {person.email}:")
        self.stdout.write(people.password_link(person))

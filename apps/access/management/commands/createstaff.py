from typing import Any

from django.core.exceptions import ValidationError
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.core.validators import validate_email
from django.db import transaction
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
            "--roles",
            nargs="+",
            choices=StaffRole.values,
            help="default: all of them, or with --recover those held",
        )
        parser.add_argument(
            "--recover",
            action="store_true",
            help="let existing staff back in: reset their second factor, and unblock them",
        )

    def handle(
        self, *args: Any, email: str, name: str, roles: list[str] | None, **options: Any
    ) -> None:
        try:
            validate_email(email)
            with SYSTEM.scope():
                if options["recover"]:
                    person = _recover(email, roles)
                else:
                    person = _add(email, name or email.split("@")[0], roles)
        except (Refusal, ValidationError) as error:
            with translation.override(None):
                raise CommandError(str(error)) from error
        self.stdout.write(f"Open this within an hour to set the password of {person.email}:")
        self.stdout.write(people.password_link(person))


def _add(email: str, name: str, roles: list[str] | None) -> Person:
    Person._meta.get_field("name").run_validators(name)
    try:
        return people.add_staff(SYSTEM, email, name, roles or StaffRole.values)
    except Refusal as refusal:
        if refusal.code != "email_taken":
            raise
        advice = "For a new link use --recover, and for other roles add --roles."
        raise CommandError(f"{email} already has a sign-in. {advice}") from None


@transaction.atomic
def _recover(email: str, roles: list[str] | None) -> Person:
    """With `roles`, also for someone whose roles were all taken away."""
    person, reason = Person.objects.filter(email=email.lower()).first(), "createstaff --recover"
    if person is None:
        raise CommandError(f"Nobody signs in as {email}. Check the address.")
    if not (roles or person.is_staff):
        raise CommandError(f"{email} holds no staff role. Name the roles with --roles.")
    people.forget_password(person)
    if roles:
        people.set_staff_roles(SYSTEM, person, roles)
    if not person.is_active:
        people.set_active(SYSTEM, person, True, reason)
    second_factor.reset(SYSTEM, person, reason)
    return person

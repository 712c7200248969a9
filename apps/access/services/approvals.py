"""The second half of the two-person rule: another holder of the role decides."""

from collections.abc import Iterator
from contextlib import contextmanager

from apps.access.models import AccessRequest
from apps.access.services import members, people, proposals, relays, second_factor
from apps.core import audit, clock
from apps.core.actors import SYSTEM, Actor
from apps.core.labels import wrong_state
from apps.core.models import Organisation, Person
from apps.core.phrases import Phrase

Act, Status = AccessRequest.Act, AccessRequest.Status


def approve(actor: Actor, request: AccessRequest) -> None:
    with _deciding(actor, request, Status.APPROVED):
        actor.require_second_person(request.proposed_by_id)
        asker_still_may = proposals.holders(request.role).filter(pk=request.proposed_by_id).exists()
        if not asker_still_may or request.proposed_at + request.LASTS <= clock.now():
            raise wrong_state(Status.LAPSED)
        _carry_out(request)
        action = Phrase(
            "Approved the request of %(name)s: %(what)s",
            name=request.proposed_by,
            what=request.summary,
        )
        audit.record(actor, action, request)


def reject(actor: Actor, request: AccessRequest, reason: str) -> None:
    """Whoever asked may reject it too."""
    with _deciding(actor, request, Status.REJECTED):
        request.answer = reason
        action = Phrase("Rejected “%(what)s”: %(reason)s", what=request.summary, reason=reason)
        audit.record(actor, action, request)


@contextmanager
def _deciding(actor: Actor, request: AccessRequest, outcome: str) -> Iterator[None]:
    with proposals.as_staff(actor, request.role):
        request.refresh_from_db()
        if not request.is_pending:
            raise wrong_state(Status(request.status))
        yield
        request.status, request.decided_by, request.decided_at = outcome, actor.person, clock.now()
        request.save()


def _carry_out(request: AccessRequest) -> None:
    """Two people have agreed, so the system does it, with every check made again."""
    if request.act == Act.RELAY:
        relays.message_of(request)
    elif request.act == Act.INVITE:
        organisation = Organisation.objects.get(pk=request.subject_id)
        email = request.details["email"]
        members.invite_administrator(SYSTEM, organisation, email, asked_by=request.proposed_by)
    else:
        person = Person.objects.get(pk=request.subject_id)
        if request.act == Act.ROLES:
            _grant(person, request.details["roles"])
        elif request.act == Act.RESET:
            second_factor.reset(SYSTEM, person, request.reason)
        else:
            people.set_active(SYSTEM, person, True, request.reason)


def _grant(person: Person, roles: list[str]) -> None:
    """New staff start from a link to their address, since anyone may have signed up under it."""
    is_new = not person.is_staff
    people.set_staff_roles(SYSTEM, person, roles)
    if is_new:
        second_factor.forget(person)
        people.forget_password(person)
        people.send_password_link(person)

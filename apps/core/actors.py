"""Who is acting. Every service takes an `Actor` first, and starts by asking what it may do."""

from contextlib import AbstractContextManager
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, TypeVar

from django.db.models import Q, QuerySet

from apps.core.labels import label
from apps.core.models import Kind, Membership, Organisation, Person, Role, StaffRole
from apps.core.phrases import Phrase
from apps.core.refusals import Forbidden, Refusal
from apps.core.tenancy import market_scope, public_scope, tenant_scope

Rows = TypeVar("Rows", bound=QuerySet[Any])

WHOLESALE_KINDS = (Kind.GENERATOR, Kind.RETAILER, Kind.WHOLESALE_USER, Kind.STORAGE)
CONSUMER_KINDS = (Kind.RETAIL_USER, Kind.WHOLESALE_USER, Kind.STORAGE)


class Channel(StrEnum):
    PAGE = "page"
    API = "api"
    ADMIN = "admin"
    TASK = "task"


@dataclass(frozen=True)
class Actor:
    """A member of an organisation, a member of staff, a visitor, or the system itself."""

    channel: Channel
    person: Person | None = None
    organisation: Organisation | None = None
    roles: frozenset[str] = frozenset()

    @classmethod
    def of(cls, membership: Membership, channel: Channel = Channel.PAGE) -> "Actor":
        return cls(channel, membership.person, membership.organisation, frozenset(membership.roles))

    @property
    def is_system(self) -> bool:
        return self.channel is Channel.TASK and self.person is None

    @property
    def is_staff(self) -> bool:
        return self.person is not None and self.person.is_staff and self.organisation is None

    @property
    def kind(self) -> str | None:
        return self.organisation.kind if self.organisation else None

    @property
    def signed_in(self) -> Person:
        if self.person is None:
            raise Forbidden(Phrase("This needs a sign-in."))
        return self.person

    @property
    def tenant(self) -> Organisation:
        if self.organisation is None:
            raise Forbidden(Phrase("This needs a sign-in as a member of an organisation."))
        return self.organisation

    @property
    def can_operate(self) -> bool:
        return self.has_role(Role.OPERATOR)

    @property
    def can_sign(self) -> bool:
        return self.has_role(Role.SIGNATORY)

    @property
    def can_administer(self) -> bool:
        return self.has_role(Role.ADMIN)

    def has_role(self, role: Role) -> bool:
        """Every member views and an administrator operates, but only a signatory signs."""
        if role == Role.VIEWER:
            return bool(self.roles)
        return role in self.roles or (role == Role.OPERATOR and Role.ADMIN in self.roles)

    def has_staff_role(self, *roles: StaffRole) -> bool:
        held = self.person.staff_roles if self.person and self.is_staff else ()
        return any(role in held for role in roles)

    def require(
        self, *kinds: Kind, role: Role = Role.OPERATOR, active: bool = True
    ) -> Organisation:
        """The acting organisation, if it is of one of `kinds` (any, if none) and `role` is held."""
        organisation = self.tenant
        if kinds and organisation.kind not in kinds:
            raise Forbidden(Phrase("This is not open to your kind of organisation."))
        if not self.has_role(role):
            raise Forbidden(Phrase("This needs the role “%(role)s”.", role=label(role)))
        if active and not organisation.is_active:
            raise Forbidden(
                Phrase("Your organisation's registration is not in force."), article="SD-NONSPOT 17"
            )
        return organisation

    def require_party(self, *organisation_ids: int | None) -> None:
        if self.tenant.pk not in organisation_ids:
            raise Forbidden(Phrase("This record belongs to another organisation."))

    def require_staff(self, *roles: StaffRole) -> None:
        """The system passes too: the sweep does by itself what staff could do by hand."""
        if not (self.is_system or self.has_staff_role(*roles)):
            raise Forbidden(Phrase("This needs the staff role “%(role)s”.", role=label(roles[0])))

    def require_second_person(self, first_person_id: int | None) -> None:
        if self.person is None or self.person.pk == first_person_id:
            raise Refusal(
                Phrase("A second member of staff has to approve this."), code="second_person"
            )

    def own(self, rows: Rows, *owners: str, staff: tuple[StaffRole, ...] = ()) -> Rows:
        """The rows where one of the `owners` fields is this organisation; all of them for `staff`.

        Row security stands beneath this filter, not in place of it.
        """
        if self.is_system or self.has_staff_role(*staff):
            return rows
        mine = [(owner, self.tenant.pk) for owner in owners or ("organisation",)]
        return rows.filter(Q(*mine, _connector=Q.OR))

    def oversees(self, *kinds: Kind) -> bool:
        """Whether this is an approved organisation of one of these market-wide kinds."""
        return self.kind in kinds and self.tenant.is_active

    def reach(self, *kinds: Kind) -> AbstractContextManager[None]:
        """The market scope for the grid company, dispatch centre or regulator; else one's own."""
        if self.oversees(*kinds):
            return market_scope("this kind of organisation has a duty across tenants")
        return self.scope()

    def scope(self) -> AbstractContextManager[None]:
        if self.organisation:
            return tenant_scope(self.organisation.pk)
        if self.is_staff or self.is_system:
            return market_scope("the centre runs the whole market")
        return public_scope()


SYSTEM = Actor(Channel.TASK)

from typing import Any

from django.contrib import admin
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from apps.access import forms
from apps.access.services import people, second_factor
from apps.core.actors import Actor
from apps.core.models import AuditEntry, Membership, Person, StaffRole
from apps.doors.admin.display import CHANNEL_FILTER, channel
from apps.doors.admin.filters import choice_filter
from apps.doors.admin.operations import list_operation, record_operation
from apps.doors.admin.screens import Rows, Screen
from apps.doors.forms import ReasonForm


class MembershipRows(Rows):
    model = Membership
    readonly_fields = ["organisation", "person", "role_names"]

    @admin.display(description=_("roles"))
    def role_names(self, membership: Membership) -> str:
        return ", ".join(membership.role_labels)


@admin.register(Person)
class PersonScreen(Screen):
    roles = (StaffRole.SYSTEM,)
    position = 10
    list_display = ["name", "email", "phone", "staff_role_names", "is_active"]
    list_filter = [
        choice_filter(
            "staff",
            _("staff roles"),
            {role: (role.label, Q(staff_roles__contains=[role])) for role in StaffRole},
        ),
        "is_active",
    ]
    readonly_fields = [*list_display, "last_login"]
    search_fields = ["name", "email", "phone"]
    inlines = [MembershipRows]

    @admin.display(description=_("staff roles"))
    def staff_role_names(self, person: Person) -> str:
        return ", ".join(str(StaffRole(role).label) for role in person.staff_roles)

    @list_operation(
        _("Add a member of staff"),
        form=forms.NewStaffForm,
        intro=_("They get a link to set their password, by e-mail or through the outbox."),
    )
    def add_staff(self, actor: Actor, **data: Any) -> Person:
        person = people.add_staff(actor, **data)
        people.request_password_reset(person.email)
        return person

    @record_operation(
        _("Set staff roles"),
        form=forms.StaffRolesForm,
        initial=lambda person: {"roles": person.staff_roles},
    )
    def set_roles(self, actor: Actor, person: Person, roles: list[str]) -> None:
        people.set_staff_roles(actor, person, roles)

    @record_operation(
        _("Reset the second factor"),
        form=ReasonForm,
        intro=_("First check who is asking, and say how in the reason."),
    )
    def reset_second_factor(self, actor: Actor, person: Person, reason: str) -> None:
        second_factor.reset(actor, person, reason)

    @record_operation(_("Block"), form=ReasonForm, when=lambda p: p.is_active, danger=True)
    def block(self, actor: Actor, person: Person, reason: str) -> None:
        people.set_active(actor, person, False, reason)

    @record_operation(_("Unblock"), form=ReasonForm, when=lambda p: not p.is_active)
    def unblock(self, actor: Actor, person: Person, reason: str) -> None:
        people.set_active(actor, person, True, reason)


@admin.register(AuditEntry)
class AuditScreen(Screen):
    roles = (StaffRole.SYSTEM,)
    list_display = ["at", "organisation", "person", "door", "action"]
    list_filter = ["at", CHANNEL_FILTER]
    readonly_fields = [*list_display, "subject", "chain", "sequence", "digest"]
    list_select_related = ["organisation", "person"]
    search_fields = ["organisation__name", "=subject"]
    door = staticmethod(channel)

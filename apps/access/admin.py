from typing import Any

from django.contrib import admin
from django.db.models import Q, QuerySet
from django.http import HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from apps.access import forms, queries
from apps.access.models import AccessRequest
from apps.access.services import approvals, people, proposals, relays, second_factor
from apps.core.actors import Actor
from apps.core.models import AuditEntry, Membership, Person, StaffRole
from apps.doors.admin.display import CHANNEL_FILTER, channel
from apps.doors.admin.filters import choice_filter
from apps.doors.admin.operations import ResultPage, list_operation, record_operation
from apps.doors.admin.screens import Rows, Screen
from apps.doors.forms import ReasonForm
from apps.notices.admin import MessageScreen
from apps.notices.models import Message


def _opened(asked: AccessRequest | None) -> HttpResponse | None:
    """Go to the request, if one was needed, without saying that anything is done."""
    return redirect(asked) if asked else None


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
        intro=_(
            "Once a second administrator has approved, they are sent a link to set their password."
        ),
    )
    def add_staff(self, actor: Actor, **data: Any) -> HttpResponse | None:
        person = people.add_staff(actor, **data)
        return _opened(proposals.pending(AccessRequest.Act.ROLES, person).first())

    @record_operation(
        _("Set staff roles"),
        form=forms.StaffRolesForm,
        initial=lambda person: {"roles": person.staff_roles},
        intro=_("Taking roles away is done at once. Giving any waits for a second administrator."),
    )
    def set_roles(self, actor: Actor, person: Person, roles: list[str]) -> HttpResponse | None:
        return _opened(people.set_staff_roles(actor, person, roles))

    @record_operation(
        _("Reset the second factor"),
        form=ReasonForm,
        intro=_(
            "First check who is asking, and say how in the reason. It ends their sessions, API "
            "tokens and invitations. For a colleague, it waits for a second administrator."
        ),
    )
    def reset_second_factor(self, actor: Actor, person: Person, reason: str) -> HttpResponse | None:
        return _opened(second_factor.reset(actor, person, reason))

    @record_operation(
        _("Block"),
        form=ReasonForm,
        when=lambda person: person.is_active,
        intro=_("It ends their sessions, API tokens and invitations for good."),
        danger=True,
    )
    def block(self, actor: Actor, person: Person, reason: str) -> None:
        people.set_active(actor, person, False, reason)

    @record_operation(_("Unblock"), form=ReasonForm, when=lambda person: not person.is_active)
    def unblock(self, actor: Actor, person: Person, reason: str) -> HttpResponse | None:
        return _opened(people.set_active(actor, person, True, reason))


@admin.register(AccessRequest)
class AccessRequestScreen(Screen):
    roles = (StaffRole.SYSTEM, StaffRole.REGISTRATION)
    position = 51
    queues = [(_("Access requests that await a second person"), {"status__exact": "pending"})]
    list_display = ["proposed_at", "summary", "proposed_by", "status"]
    list_filter = ["status", "act"]
    list_select_related = ["proposed_by"]
    readonly_fields = [*list_display, "reason", "decided_by", "decided_at", "answer"]
    detail_template = "access/admin_request.html"

    def get_queryset(self, request: Any) -> QuerySet[AccessRequest]:
        return queries.access_requests(request.actor).order_by("-id")

    def title_of(self, record: AccessRequest) -> str:
        return record.get_act_display()

    def detail_context(self, request: Any, record: AccessRequest) -> dict[str, Any]:
        deciders = proposals.holders(record.role).exclude(pk=record.proposed_by_id)
        if record.act == AccessRequest.Act.RESET:  # whoever is locked out cannot come to approve
            deciders = deciders.exclude(pk=record.subject_id)
        return {"is_own": record.proposed_by == request.actor.person, "deciders": deciders}

    def render_change_form(self, request: Any, context: Any, *args: Any, **kwargs: Any) -> Any:
        response = super().render_change_form(request, context, *args, **kwargs)
        shown = response.context_data
        for_the_other = "approve" if shown["is_own"] else "read"
        shown["buttons"] = [each for each in shown["buttons"] if each[0].name != for_the_other]
        return response

    @record_operation(
        _("Approve"),
        when=lambda each: each.is_pending,
        intro=_("Check it yourself first, with the person concerned and not with whoever asked."),
    )
    def approve(self, actor: Actor, asked: AccessRequest) -> None:
        approvals.approve(actor, asked)

    @record_operation(_("Reject"), form=ReasonForm, when=lambda each: each.is_pending, danger=True)
    def reject(self, actor: Actor, asked: AccessRequest, reason: str) -> None:
        approvals.reject(actor, asked, reason)

    @record_operation(
        _("Read the message"),
        when=lambda each: each.is_readable,
        intro=_(
            "It is shown once. Your reading is recorded, and its owner's organisation is told."
        ),
    )
    def read(self, actor: Actor, asked: AccessRequest) -> ResultPage:
        return ResultPage("access/admin_relay.html", {"message": relays.read(actor, asked)})


admin.site.unregister(Message)


@admin.register(Message)
class OutboxScreen(MessageScreen):
    @record_operation(
        _("Ask to pass it on"),
        form=ReasonForm,
        when=lambda message: message.status in ("failed", "kept") and not message.has_expired,
        intro=_(
            "Once a second administrator has approved, you can read it once. Say in the reason "
            "how you will make sure that it reaches its owner."
        ),
    )
    def relay(self, actor: Actor, message: Message, reason: str) -> HttpResponse | None:
        return _opened(relays.ask(actor, message, reason))


@admin.register(AuditEntry)
class AuditScreen(Screen):
    roles = (StaffRole.SYSTEM,)
    list_display = ["at", "organisation", "person", "door", "action"]
    list_filter = ["at", CHANNEL_FILTER]
    readonly_fields = [*list_display, "subject", "chain", "sequence", "digest"]
    list_select_related = ["organisation", "person"]
    search_fields = ["organisation__name", "=subject"]
    door = staticmethod(channel)

from collections.abc import Iterator
from typing import Any

from django.contrib import admin
from django.utils.translation import gettext_lazy as _

from apps.core import set_up
from apps.core.actors import Actor
from apps.core.models import StaffRole
from apps.doors.admin.operations import list_operation, record_operation
from apps.doors.admin.screens import Screen, Work
from apps.takeover import forms
from apps.takeover.models import Claim
from apps.takeover.services import claims


@admin.register(Claim)
class ClaimScreen(Screen):
    roles = (StaffRole.REGISTRATION,)
    position = 94
    list_display = ["organisation", "kind", "phone", "email", "status", "invited_at", "claimed_at"]
    list_filter = ["status", "organisation__kind"]
    list_select_related = ["organisation__registration"]
    search_fields = ["organisation__name", "=organisation__credit_code"]
    ordering = ["id"]

    def is_offered(self) -> bool:
        return Claim.objects.exists()

    def work(self, request: Any) -> Iterator[Work]:
        waiting = Claim.objects.filter(status=Claim.Status.WAITING)
        if not set_up.is_setting_up() and (count := waiting.count()):
            url = f"{self.url('changelist')}?status__exact=waiting"
            yield Work(_("Contacts to invite to claim their sign-ins"), url, count)

    @admin.display(description=_("kind"), ordering="organisation__kind")
    def kind(self, claim: Claim) -> str:
        return claim.organisation.get_kind_display()

    @admin.display(description=_("contact phone"))
    def phone(self, claim: Claim) -> str:
        return claim.organisation.registration.contact_phone

    @list_operation(
        _("Invite a batch"),
        form=forms.BatchForm,
        offered=lambda: not set_up.is_setting_up(),
        intro=_("Each contact gets a one-time link by e-mail, and an SMS that says where to go."),
    )
    def invite_batch(self, actor: Actor, **data: Any) -> None:
        claims.invite_batch(actor, **data)

    @record_operation(
        _("Invite the contact"),
        when=lambda claim: claim.status != Claim.Status.CLAIMED and not set_up.is_setting_up(),
    )
    def invite(self, actor: Actor, claim: Claim) -> None:
        claims.invite(actor, claim)

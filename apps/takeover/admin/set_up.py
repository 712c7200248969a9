from typing import Any

from django.contrib import admin
from django.template.loader import render_to_string
from django.utils.translation import gettext_lazy as _

from apps.access.forms import EmailForm
from apps.core import set_up
from apps.core.actors import Actor
from apps.core.models import SetUp
from apps.doors.admin.operations import list_operation
from apps.doors.admin.screens import Screen
from apps.imports.links import upload_url
from apps.notices.models import Message
from apps.takeover import checklist, forms, loose_ends
from apps.takeover.importers import ListImporter
from apps.takeover.services import folder, opening


def _is_proposed() -> bool:
    return SetUp.objects.filter(opened_at=None).exclude(proposed_by=None).exists()


def _only_from_the_checklist() -> bool:
    return False


@admin.register(SetUp)
class SetUpScreen(Screen):
    roles = opening.ALL_STAFF
    position = 95
    list_display = ["started_at", "first_month", "proposed_by", "opened_by", "opened_at", "note"]
    change_list_template = "takeover/set_up.html"

    def changelist_view(self, request: Any, extra_context: Any = None) -> Any:
        return super().changelist_view(request, self._progress() | {"lists": _lists(request.actor)})

    def lead_in(self, request: Any) -> str:
        if not (set_up.is_setting_up() or opening.may_begin()):
            return ""
        buttons = [(op, self.url(op.name)) for op in self.operations if op.when(None)]
        context = self._progress() | {"buttons": buttons}
        return render_to_string("takeover/checklist.html", context, request)

    def _progress(self) -> dict[str, Any]:
        record = SetUp.objects.select_related("proposed_by", "opened_by").first()
        items = checklist.items() if record and not record.opened_at else []
        done = sum(item.is_done for item in items)
        proposed = record.first_month if record and items else None
        cautions = list(loose_ends.cautions(proposed)) if proposed else []
        return {
            "cautions": cautions,
            "set_up": record,
            "items": items,
            "done": done,
            "may_begin": opening.may_begin(),
        }

    @list_operation(
        _("Begin the set-up"),
        offered=opening.may_begin,
        intro=_(
            "Until two members of staff open the market, nobody outside can register or trade, "
            "no notice is sent, and parameters can change for any month."
        ),
    )
    def begin(self, actor: Actor) -> None:
        opening.begin(actor)

    @list_operation(
        _("Approve the opening"),
        form=forms.OpeningForm,
        offered=_is_proposed,
        intro=_("Opening cannot be undone. To confirm it, type the month that was proposed."),
    )
    def approve(self, actor: Actor, **data: Any) -> None:
        opening.approve(actor, **data)

    @list_operation(
        _("Propose the opening"),
        form=forms.ProposalForm,
        offered=set_up.is_setting_up,
        intro=_("A second member of staff has to approve this."),
    )
    def propose(self, actor: Actor, **data: Any) -> None:
        opening.propose(actor, **data)

    @list_operation(_("Send a test message"), form=EmailForm, offered=_only_from_the_checklist)
    def test_email(self, actor: Actor, email: str) -> None:
        opening.send_test(actor, Message.Channel.EMAIL, email)

    @list_operation(
        _("Send a test message"), form=forms.PhoneForm, offered=_only_from_the_checklist
    )
    def test_sms(self, actor: Actor, phone: str) -> None:
        opening.send_test(actor, Message.Channel.SMS, phone)

    @list_operation(
        _("Propose them as they stand"),
        offered=_only_from_the_checklist,
        intro=_(
            "Each example value that has no proposal yet is proposed as the centre's own, for "
            "every month. A second member of staff approves them under “Rulebook”."
        ),
    )
    def confirm_examples(self, actor: Actor) -> None:
        opening.propose_examples(actor)


def _lists(actor: Actor) -> list[dict[str, Any]]:
    loaded = checklist.rows_loaded()
    return [
        {
            "importer": importer,
            "name": importer.key.replace("_", "-"),
            "is_counted": isinstance(importer, ListImporter),
            "count": loaded.get(importer.key, 0),
            "url": importer.is_open_to(actor) and upload_url(actor, importer.key),
        }
        for importer in folder.importers_in_order()
    ]

from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpResponse
from django.utils.translation import gettext_lazy as _

from apps.access.forms import CodeForm, EmailForm
from apps.core.actors import Actor
from apps.core.models import StaffRole
from apps.documents.views import serve
from apps.doors.admin.filters import presence_filter, term_filter
from apps.doors.admin.operations import list_operation, record_operation
from apps.doors.admin.screens import Screen
from apps.doors.forms import ReasonForm
from apps.doors.templatetags.components import status
from apps.participants.queries import retailers
from apps.retail.forms.contracts import RulingForm
from apps.retail.models import AcknowledgementText, Complaint, Package, PriceWarning, RetailContract
from apps.retail.queries.catalogue import gaps_in_range
from apps.retail.queries.records import RETAIL_STAFF
from apps.retail.services import choosing, complaints, packages, papers, sealing
from apps.retail.views.protection import warnings_report
from apps.rulebook.queries import has_packages, this_month_or_next


def _thin_ranges() -> list[tuple[Any, list[Any]]]:
    companies = list(retailers())
    gaps = gaps_in_range(company.pk for company in companies)
    return [(company, gaps[company.pk]) for company in companies if gaps[company.pk]]


@admin.register(Package)
class PackageScreen(Screen):
    is_offered = staticmethod(this_month_or_next(has_packages))
    roles = RETAIL_STAFF
    position = 60
    list_display = ["code", "name", "retailer", "type", "status", "published_at"]
    list_select_related = ["retailer"]
    list_filter = ["status", "type"]
    search_fields = ["=code", "name", "retailer__name"]
    detail_template = "retail/admin_package.html"
    change_list_template = "retail/admin_packages.html"

    def get_queryset(self, request: Any) -> Any:
        return super().get_queryset(request).exclude(status=Package.Status.DRAFT)

    def changelist_view(self, request: Any, extra_context: Any = None) -> Any:
        return super().changelist_view(request, {"thin_ranges": _thin_ranges})

    @record_operation(
        _("Withdraw"), form=ReasonForm, when=lambda each: each.status == "published", danger=True
    )
    def take_down(self, actor: Actor, package: Package, reason: str) -> None:
        packages.take_down(actor, package, reason)


class CounterForm(CodeForm, EmailForm):
    pass


def _unsealed(contract: RetailContract) -> bool:
    return contract.status == RetailContract.Status.CHOSEN


@admin.register(RetailContract)
class ContractScreen(Screen):
    roles = RETAIL_STAFF
    position = 61
    list_display = ["__str__", "user", "retailer", "package", "start", "runs_until", "cap", "stage"]
    readonly_fields = [
        "user",
        "retailer",
        "stage",
        "chosen_at",
        "cooling_ends_at",
        "acknowledged_at",
        "filed_at",
        "ending",
    ]
    list_select_related = ["user", "retailer", "package"]
    list_filter = [term_filter(end="runs_until"), "status", "cap", "package__type"]
    search_fields = ["=number", "=account_number", "user__name", "retailer__name"]
    detail_template = "retail/admin_contract.html"

    @admin.display(description=_("status"))
    def stage(self, contract: RetailContract) -> str:
        return status(contract, "stage")

    @record_operation(
        _("Contract PDF"),
        when=lambda each: each.status == "filed" and not each.taken_over,
        download=True,
    )
    def pdf(self, actor: Actor, contract: RetailContract) -> HttpResponse:
        return serve(papers.contract_document(contract).attachment)

    @record_operation(
        _("Send the signatory a code"),
        form=EmailForm,
        when=_unsealed,
        intro=_(
            "For a signatory who is at the counter. Give the e-mail address that they sign in with."
        ),
    )
    def send_code(self, actor: Actor, contract: RetailContract, email: str) -> None:
        sealing.send_code(sealing.signatory_at_counter(actor, contract, email), contract)

    @record_operation(
        _("Seal at the counter"),
        form=CounterForm,
        when=_unsealed,
        intro=_(
            "The signatory types their own code. The cooling-off and the acknowledgement apply as"
            " anywhere."
        ),
    )
    def seal(self, actor: Actor, contract: RetailContract, email: str, code: str) -> None:
        sealing.seal_at_counter(actor, contract, email, code)


@admin.register(Complaint)
class ComplaintScreen(Screen):
    roles = (StaffRole.RISK,)
    position = 60
    queues = [
        (_("Complaints that were not answered in time"), {"status__exact": "overdue"}),
        (_("Complaints to decide"), {"status__exact": "escalated"}),
    ]
    list_display = ["made_at", "user", "retailer", "contract", "status", "outcome", "due_at"]
    list_select_related = ["user", "retailer", "contract"]
    list_filter = ["made_at", "status", "outcome"]
    search_fields = ["user__name", "retailer__name", "=contract__number"]
    detail_template = "retail/admin_complaint.html"

    @record_operation(_("Decide"), form=RulingForm, when=lambda each: each.status != "resolved")
    def decide(self, actor: Actor, complaint: Complaint, **data: str) -> None:
        complaints.rule_on(actor, complaint, **data)


@admin.register(PriceWarning)
class WarningScreen(Screen):
    is_offered = staticmethod(this_month_or_next(has_packages))
    roles = (StaffRole.RISK,)
    position = 61
    list_display = [
        "opened_at",
        "user",
        "retailer",
        "cause",
        "phase",
        "price",
        "threshold",
        "closed_at",
    ]
    readonly_fields = ["contract", *list_display]
    list_select_related = ["user", "retailer"]
    list_filter = [
        "opened_at",
        "cause",
        "phase",
        presence_filter("closed_at", _("status"), empty=_("Current"), filled=_("Past")),
    ]
    search_fields = ["user__name", "retailer__name"]

    @list_operation(_("Export the open warnings"), download=True)
    def export(self, actor: Actor) -> HttpResponse:
        return warnings_report(PriceWarning.objects.filter(closed_at=None).order_by("id"))


class TextForm(forms.Form):
    text = forms.CharField(
        label=_("Declarations"),
        max_length=5000,
        required=False,
        widget=forms.Textarea({"rows": 12}),
        help_text=_(
            "Printed between the contract's details and the signatures. Leave it blank for the "
            "platform's own wording."
        ),
    )


@admin.register(AcknowledgementText)
class AcknowledgementTextScreen(Screen):
    is_offered = staticmethod(this_month_or_next(has_packages))
    roles = RETAIL_STAFF
    position = 70
    list_display = ["set_at", "set_by", "text"]
    list_select_related = ["set_by"]

    @list_operation(_("Replace the text"), form=TextForm)
    def replace(self, actor: Actor, text: str) -> AcknowledgementText:
        return choosing.set_acknowledgement_text(actor, text)

"""From choosing a package to the sealed contract."""

from typing import Any

from django.conf import settings
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from apps.access.forms import CodeForm
from apps.core import clock
from apps.core.models import Kind, Role
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.documents.content import PDF
from apps.doors.pages import bind, download, form_page, page
from apps.doors.requests import Request
from apps.doors.templatetags.quantities import month as month_name
from apps.retail.forms.contracts import AcknowledgementForm, ChoiceForm
from apps.retail.models import RetailContract
from apps.retail.parameters import COOLING_OFF_HOURS, PASS_THROUGH
from apps.retail.queries import records
from apps.retail.queries.terms import suggested_baselines
from apps.retail.services import choosing, papers, sealing
from apps.rulebook.queries import current_rulebook, rulebook_for

PARTIES = (Kind.RETAIL_USER, Kind.RETAILER)


def own_contract(request: Request, retail_contract_id: int) -> RetailContract:
    return get_object_or_404(records.contracts(request.actor), pk=retail_contract_id)


def progress(contract: RetailContract | None) -> dict[str, Any]:
    """The stepper's steps, and the present one."""
    stages = RetailContract.Stage
    steps: dict[str | None, str] = {None: _("Choose")}
    if contract and contract.cooling_ends_at:
        steps |= {stages.COOLING_OFF: _("Cool off"), stages.FORM_NEEDED: _("Acknowledge")}
    steps |= {stages.SEALING: _("Seal"), stages.NOT_STARTED: _("Filed")}
    stage = contract.stage if contract else None
    is_done = stage not in steps or stage == stages.NOT_STARTED
    return {
        "steps": list(steps.values()),
        "step": len(steps) if is_done else list(steps).index(stage),
    }


@page(Kind.RETAIL_USER, role=Role.OPERATOR)
def choose(request: Request, package_id: int) -> HttpResponse:
    package = get_object_or_404(records.packages(request.actor), pk=package_id)
    asked = {key: request.GET[key] for key in ("account", "start", "months") if key in request.GET}
    form = bind(request, ChoiceForm, actor=request.actor, package=package, initial=asked)
    if form.chosen_account is None:
        raise Refusal(Phrase("You can sign once the centre has approved one of your accounts."))
    form.initial["baselines"] = suggested_baselines(form.chosen_account, package)
    rules, now = choosing.signing_rules(form.chosen_account.pk), clock.now()
    earliest, without_cap = rules.earliest_start(now.date()), rules.earliest_start_without_cap(now)

    def perform(data: dict[str, Any]) -> RetailContract:
        contract = choosing.choose(request.actor, package=package, **data)
        if contract.start != data["start"]:
            moved = _(
                "Cooling-off ends after the cut-off, so the contract now starts in %(month)s."
            )
            messages.warning(request, moved % {"month": month_name(contract.start)})
        return contract

    return form_page(
        request,
        title=package.name,
        form=form,
        perform=perform,
        then=lambda contract: contract,
        back="retail:compare",
        template="retail/choose.html",
        package=package,
        has_cap=not rulebook_for(earliest)[PASS_THROUGH],
        hours=current_rulebook()[COOLING_OFF_HOURS],
        last_day=rules.last_day_to_seal(earliest),
        earliest=earliest,
        later_start=without_cap if without_cap > earliest else None,
        **progress(None),
    )


@page(Kind.RETAIL_USER, role=Role.OPERATOR)
def cancel_choice(request: Request, retail_contract_id: int) -> HttpResponse:
    contract = own_contract(request, retail_contract_id)
    return form_page(
        request,
        title=_("Drop this choice"),
        intro=_("Nothing has been signed, and you can choose again."),
        perform=lambda data: choosing.cancel_choice(request.actor, contract),
        then=lambda done: "retail:compare",
        back=contract,
    )


@page(Kind.RETAIL_USER, role=Role.OPERATOR)
def acknowledgement_form(request: Request, retail_contract_id: int) -> HttpResponse:
    pdf = papers.acknowledgement_form(request.actor, own_contract(request, retail_contract_id))
    return download(pdf, f"{_('Acknowledgement of a retail contract')}.pdf", PDF)


@page(Kind.RETAIL_USER, role=Role.OPERATOR)
def acknowledge(request: Request, retail_contract_id: int) -> HttpResponse:
    contract = own_contract(request, retail_contract_id)
    return form_page(
        request,
        title=_("Upload the signed acknowledgement"),
        form=bind(request, AcknowledgementForm),
        perform=lambda data: choosing.upload_acknowledgement(request.actor, contract, **data),
        submit=_("Upload"),
        done=_("The form is uploaded. The contract can now be sealed."),
        back=contract,
    )


@page(*PARTIES, role=Role.SIGNATORY)
@require_POST
def send_code(request: Request, retail_contract_id: int) -> HttpResponse:
    contract = own_contract(request, retail_contract_id)
    message = sealing.send_code(request.actor, contract)
    if settings.DEMO:
        messages.info(request, f"{_('Demo phone')}: {message.text}")
    elif message.status == message.Status.KEPT:
        advice = _(
            "No SMS gateway is set up. Ask the centre for your code, or use your authenticator app."
        )
        messages.warning(request, advice)
    else:
        messages.info(
            request,
            _("A code is on its way to the number ending %(digits)s.")
            % {"digits": message.recipient[-4:]},
        )
    return redirect("retail:seal", contract.pk)


@page(*PARTIES, role=Role.SIGNATORY)
def seal(request: Request, retail_contract_id: int) -> HttpResponse:
    contract = own_contract(request, retail_contract_id)

    def perform(data: dict[str, Any]) -> None:
        sealing.seal(request.actor, contract, **data)
        if contract.status == RetailContract.Status.FILED:
            papers.contract_document(contract)

    return form_page(
        request,
        title=_("Seal the contract"),
        form=bind(request, CodeForm),
        perform=perform,
        submit=_("Seal the contract"),
        done=_("You have sealed the contract."),
        back=contract,
        template="retail/seal.html",
        contract=contract,
        **progress(contract),
    )

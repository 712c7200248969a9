from collections.abc import Callable
from functools import partial
from typing import Any

from django import forms as django_forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from apps.core.actors import CONSUMER_KINDS
from apps.core.models import Kind, Role
from apps.doors.pages import bind, form_page, page, paginate
from apps.doors.requests import Request
from apps.lifecycle import display, forms, queries
from apps.lifecycle.models import Change
from apps.lifecycle.services import amendments, changes, exits, restructuring, switching
from apps.participants import queries as participants
from apps.participants.models import Account
from apps.participants.services.assets import GENERATING_KINDS


@page()
def overview(request: Request) -> HttpResponse:
    actor = request.actor
    context = {
        "changes": paginate(request, queries.changes(actor)),
        "exits": queries.exits(actor)[:10],
        "can_leave": actor.kind in exits.PARTICIPANT_KINDS,
        "units": participants.active_units(actor).filter(side="generates"),
        "has_accounts": actor.kind in CONSUMER_KINDS,
    }
    return render(request, "lifecycle/changes.html", context)


@page()
def change(request: Request, change_id: int) -> HttpResponse:
    record = get_object_or_404(queries.changes(request.actor), pk=change_id)
    context = {
        "change": record,
        "differences": display.differences(record),
        "is_recipient": record.recipient == request.actor.organisation,
    }
    return render(request, "lifecycle/change.html", context | display.change_progress(record))


def _ask(
    request: Request,
    service: Callable[..., Change],
    form: django_forms.Form,
    title: str,
    intro: str,
    back: Any = "lifecycle:changes",
) -> HttpResponse:
    return form_page(
        request,
        title=title,
        intro=intro,
        form=form,
        perform=lambda data: service(request.actor, **data),
        submit=_("Send for review"),
        then=lambda record: record,
        back=back,
    )


@page(role=Role.ADMIN)
def amend_registration(request: Request) -> HttpResponse:
    initial = amendments.registered_details(participants.registrations(request.actor).get())
    return _ask(
        request,
        amendments.amend_registration,
        bind(request, forms.RegistrationChangeForm, kind=request.actor.kind, initial=initial),
        _("Change the registration"),
        _(
            "The present details stay in force until the centre approves. For a wholesale "
            "participant, a new legal representative, scope or main shareholder is a major change,"
            " which first goes on public notice."
        ),
    )


@page(Kind.RETAIL_USER, Kind.WHOLESALE_USER, role=Role.ADMIN)
def switch_market(request: Request) -> HttpResponse:
    is_retail = request.actor.kind == Kind.RETAIL_USER
    return _ask(
        request,
        switching.switch_market,
        bind(request, forms.SwitchForm),
        _("Move to the wholesale market") if is_retail else _("Move to the retail market"),
        _(
            "Your present contracts must end before the first month. On approval your people get "
            "a second registration, which takes over all your accounts from that month. This one "
            "then ends, and its records stay open to you."
        ),
    )


@page(*GENERATING_KINDS, role=Role.OPERATOR)
def amend_unit(request: Request, trading_unit_id: int) -> HttpResponse:
    unit = get_object_or_404(participants.units(request.actor), pk=trading_unit_id)
    initial = amendments.details_of(unit, amendments.UNIT_FIELDS)
    return _ask(
        request,
        partial(amendments.amend_unit, unit=unit),
        bind(request, forms.UnitChangeForm, initial=initial),
        _("Change the details of %(name)s") % {"name": unit},
        _("The present details stay in force until the centre approves."),
    )


def _account(request: Request, account_id: int) -> Account:
    return get_object_or_404(participants.accounts(request.actor), pk=account_id)


@page(*CONSUMER_KINDS, role=Role.OPERATOR)
def amend_account(request: Request, account_id: int) -> HttpResponse:
    account = _account(request, account_id)
    initial = amendments.details_of(account, amendments.ACCOUNT_FIELDS)
    return _ask(
        request,
        partial(amendments.amend_account, account=account),
        bind(request, forms.AccountChangeForm, initial=initial),
        _("Change the details of %(name)s") % {"name": account},
        _("The present details stay in force until the centre approves."),
        account,
    )


@page(*CONSUMER_KINDS, role=Role.ADMIN)
def merge(request: Request, account_id: int) -> HttpResponse:
    account = _account(request, account_id)
    return _ask(
        request,
        partial(restructuring.merge, account=account),
        bind(request, forms.MergerForm),
        _("Merge accounts into %(name)s") % {"name": account},
        _(
            "From the month after approval this account carries all the use, under its own "
            "contract. The others close, and their contracts end."
        ),
        account,
    )


@page(*CONSUMER_KINDS, role=Role.ADMIN)
def split(request: Request, account_id: int) -> HttpResponse:
    account = _account(request, account_id)
    return _ask(
        request,
        partial(restructuring.split, account=account),
        bind(request, forms.SplitForm),
        _("Split an account off %(name)s") % {"name": account},
        _(
            "Describe the part that gets the new number. It counts from the month after approval,"
            " and needs a contract of its own."
        ),
        account,
    )


@page(*CONSUMER_KINDS, role=Role.ADMIN)
def transfer(request: Request, account_id: int) -> HttpResponse:
    account = _account(request, account_id)
    return _ask(
        request,
        partial(restructuring.transfer, account=account),
        bind(request, forms.TransferForm),
        _("Transfer %(name)s to a new holder") % {"name": account},
        _(
            "You pay for the hours before that day, and your contract for the account ends with "
            "them. Neither holder sees the other's use."
        ),
        account,
    )


@page(*CONSUMER_KINDS, role=Role.ADMIN)
def close(request: Request, account_id: int) -> HttpResponse:
    account = _account(request, account_id)
    return _ask(
        request,
        partial(restructuring.close, account=account),
        bind(request, forms.ClosureForm),
        _("Close %(name)s") % {"name": account},
        _(
            "You pay for the hours before that day, and your contract for the account ends with "
            "them."
        ),
        account,
    )


@page(*CONSUMER_KINDS, role=Role.ADMIN)
def accept_transfer(request: Request, change_id: int) -> HttpResponse:
    record = get_object_or_404(queries.changes(request.actor), pk=change_id)
    return form_page(
        request,
        title=_("Take over account %(name)s") % {"name": record.subject},
        intro=_("You will pay for its use from %(day)s. No contract comes with it.")
        % {"day": record.day},
        form=bind(request, forms.AcceptanceForm, initial={"holder": request.actor.tenant.name}),
        perform=lambda data: restructuring.accept_transfer(request.actor, record, **data),
        submit=_("Send for review"),
        back=record,
    )


@page(role=Role.OPERATOR)
def withdraw(request: Request, change_id: int) -> HttpResponse:
    record = get_object_or_404(queries.changes(request.actor), pk=change_id)
    return form_page(
        request,
        title=_("Withdraw the request"),
        intro=str(record),
        perform=lambda data: changes.withdraw(request.actor, record),
        back=record,
    )

"""How changes, exits and reports read, on pages and in the admin alike."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from django.db.models import Model
from django.http import HttpResponse
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from apps.core import units
from apps.core.fields import EnergyField, ScaledField
from apps.core.models import Organisation
from apps.core.months import month_text
from apps.core.phrases import Phrase
from apps.documents.content import PDF
from apps.documents.pdf import render_pdf
from apps.doors.pages import download
from apps.doors.spreadsheets import Sheet, spreadsheet
from apps.doors.templatetags.quantities import NOTHING, yes_no
from apps.lifecycle.models import Change, Exit
from apps.participants.models import Account, Intervention, LastResort, Registration, TradingUnit


def differences(change: Change) -> list[tuple[str, str, str]]:
    """Each detail's label, with what it is to change from and to."""
    rows = []
    for name, value in change.after.items():
        if name == "absorbed":
            rows.append((_("Accounts that close"), NOTHING, ", ".join(value)))
            continue
        field: Any = _model_of(change, name)._meta.get_field(name)
        before = change.before.get(name)
        rows.append((capfirst(field.verbose_name), _text(field, before), _text(field, value)))
    return rows


def _model_of(change: Change, name: str) -> type[Model]:
    if change.unit_id:
        return TradingUnit
    if change.account_id:
        return Account
    return Organisation if name in ("name", "kind") else Registration


def _text(field: Any, value: Any) -> str:
    if value is None or value == "":
        return NOTHING
    if isinstance(field, ScaledField):
        return str((units.KWH if isinstance(field, EnergyField) else field.scale).phrase(value))
    if isinstance(value, bool):
        return yes_no(value)
    return str(dict(field.flatchoices).get(value, value))


def change_progress(change: Change) -> dict[str, Any]:
    steps = {"": _("Apply")}
    if change.recipient_id:
        steps[Change.Status.AWAITING] = _("The new holder accepts")
    steps[Change.Status.PENDING] = _("Review")
    if change.is_major:
        steps[Change.Status.ON_NOTICE] = _("Public notice")
    return _progress(steps, change.status, done=change.status == Change.Status.APPROVED)


def exit_progress(exit: Exit) -> dict[str, Any]:
    steps: dict[str, str] = {} if exit.is_forced else {Exit.Status.PENDING: _("Review")}
    steps |= {
        Exit.Status.ON_NOTICE: _("Public notice"),
        Exit.Status.CONFIRMED: _("Month of leaving"),
    }
    return _progress(steps, exit.status, done=exit.status == Exit.Status.LEFT)


def _progress(steps: dict[str, str], status: str, *, done: bool) -> dict[str, Any]:
    """Nothing for what was stopped on the way."""
    if not (done or status in steps):
        return {}
    return {"steps": [*steps.values()], "step": len(steps) if done else [*steps].index(status)}


def last_resort_report(flags: Iterable[LastResort]) -> HttpResponse:
    headings = [
        *(_("Month"), _("Account number"), _("Name on the supply contract")),
        *(_("Unified social credit code"), _("City"), _("Voltage"), _("Cause")),
        _("Multiple of the catalogue price"),
    ]
    rows = (
        (
            *(month_text(flag.month), flag.account.number, flag.account.holder),
            *(flag.organisation.credit_code, flag.account.city, flag.account.get_voltage_display()),
            *(flag.get_cause_display(), Decimal(flag.multiple)),
        )
        for flag in flags
    )
    return spreadsheet("last-resort", Sheet(_("Last-resort supply"), headings, rows))


def interventions_report(records: Iterable[Intervention]) -> HttpResponse:
    headings = [
        *(_("Number"), _("Scope and subject"), _("Ground"), _("Cause"), _("Means")),
        *(_("Started"), _("Ended at"), _("Result")),
    ]
    rows = (
        (
            *(each.number, each.scope, each.get_ground_display(), each.cause, each.means),
            *(each.started_at, each.ended_at, each.result),
        )
        for each in records
    )
    return spreadsheet("interventions", Sheet(_("Interventions"), headings, rows))


def intervention_pdf(record: Intervention) -> HttpResponse:
    context = {"title": Phrase("Report of a market intervention"), "number": record.number}
    pdf = render_pdf("lifecycle/pdf/intervention.html", {**context, "intervention": record})
    return download(pdf, f"{record.number}.pdf", PDF)

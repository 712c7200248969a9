"""The app's documents. A receipt or a notice is made when first asked for, and then kept."""

from typing import Any

from django.http import Http404, HttpResponse
from django.utils.translation import gettext as _

from apps.core import set_up
from apps.core.phrases import Phrase
from apps.core.units import YUAN
from apps.documents.content import PDF
from apps.documents.pdf import render_pdf
from apps.documents.services import issue
from apps.documents.signing import sign_pdf
from apps.documents.views import serve
from apps.doors.pages import download
from apps.doors.spreadsheets import Sheet, spreadsheet
from apps.guarantees.models import Call, Guarantee
from apps.guarantees.services.ledger import holding, update
from apps.guarantees.statement import LedgerStatement


def kept(record: Any, field: str, title: Phrase, template: str) -> HttpResponse:
    """The signed document in `record.field`, issued now if it has none."""
    with holding(record):
        if getattr(record, field) is None:
            context = {"record": record}
            document = issue(title, record.number, template, context, record.organisation_id)
            update(record, **{field: document})
        return serve(getattr(record, field).attachment)


def receipt(guarantee: Guarantee) -> HttpResponse:
    if guarantee.accepted_at is None:
        raise Http404
    if guarantee.taken_over:
        raise set_up.no_document()
    return kept(
        guarantee, "receipt", Phrase("Receipt for a guarantee"), "guarantees/pdf/receipt.html"
    )


def call_notice(call: Call) -> HttpResponse:
    return kept(call, "notice", Phrase("Notice of a guarantee call"), "guarantees/pdf/call.html")


def ledger_pdf(statement: LedgerStatement) -> HttpResponse:
    context = {"title": _("Guarantee ledger"), "statement": statement}
    pdf = sign_pdf(render_pdf("guarantees/pdf/ledger.html", context))
    return download(pdf, f"{_name(statement)}.pdf", PDF)


def ledger_workbook(statement: LedgerStatement) -> HttpResponse:
    headings = [
        _("Posted"),
        _("Guarantee"),
        _("Event"),
        _("Particulars"),
        _("Debit side"),
        _("Credit side"),
    ]
    headings += [_("Amount (yuan)"), _("Balance (yuan)")]
    sheets = []
    for section in statement.sections:
        opening = [statement.first_day, None, _("Opening balance"), *[None] * 4]
        rows = [
            [
                entry.posted_at,
                entry.guarantee,
                entry.get_event_display(),
                entry.memo,
                entry.get_debit_display(),
                entry.get_credit_display(),
                YUAN.decimal(entry.amount),
                YUAN.decimal(balance),
            ]
            for entry, balance in section.rows
        ]
        first: list[object] = [*opening, YUAN.decimal(section.opening)]
        sheets.append(Sheet(section.purpose.label, headings, [first, *rows]))
    return spreadsheet(_name(statement), *sheets)


def _name(statement: LedgerStatement) -> str:
    return f"ledger-{statement.first_day}-{statement.last_day}"

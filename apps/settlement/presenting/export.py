"""A final run's export for the grid company."""

from collections.abc import Iterator, Sequence

from django.http import HttpResponse
from django.utils.translation import gettext as _

from apps.core.models import Kind
from apps.core.months import month_text
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import MWH, YUAN
from apps.documents.spreadsheets import Sheet, spreadsheet
from apps.participants.models import Suspension
from apps.settlement import queries
from apps.settlement.models import Run


def export(run: Run) -> HttpResponse:
    """What the grid company is to collect and pay. Needs the market scope."""
    if run.status != Run.Status.FINAL:
        raise Refusal(Phrase("%(month)s is not final yet.", month=run.label), code="not_final")
    headings = [_("Statement"), _("Kind"), _("Organisation"), _("Unified social credit code")]
    headings += [_("Account"), _("Retail company"), _("Settled energy (MWh)")]
    headings += [_("To collect (yuan)"), _("To pay (yuan)"), _("Capacity compensation (yuan)")]
    sheets = [Sheet(_("Statements"), [*headings, _("Note")], _export_rows(run))]
    if balance := queries.balance_of(run):
        rows = [
            (title, name, YUAN.decimal(amount))
            for title, entries, _total in balance.columns()
            for name, amount in entries
        ]
        rows.append(
            (
                Phrase("Pools"),
                Phrase("The grid company's share"),
                YUAN.decimal(run.report["grid_pool_share"]),
            )
        )
        sheets.append(Sheet(_("Balance sheet"), ["", _("Item"), _("Amount (yuan)")], rows))
    return spreadsheet(f"settlement-{month_text(run.month)}-{run.sequence}", *sheets)


def _export_rows(run: Run) -> Iterator[Sequence[object]]:
    bars = Suspension.objects.filter(activity=Suspension.Activity.PAYMENTS, ended_at=None)
    barred = set(bars.values_list("organisation", flat=True))
    for row in queries.amounts_of(run).iterator(chunk_size=4000):
        notes = []
        if row.previous_id:
            notes.append(_("A difference: it comes with the next open month's statement."))
        if row.is_income and barred & {row.organisation_id, None}:
            notes.append(_("Payments to this organisation are suspended."))
        total = YUAN.decimal(row.total or 0)
        yield (
            row.number,
            Kind(row.kind).label,
            row.organisation.name,
            row.organisation.credit_code,
            row.account,
            row.retailer,
            MWH.decimal(row.energy or 0),
            *((None, total) if row.is_income else (total, None)),
            YUAN.decimal(row.capacity) if row.is_retail else None,
            " ".join(notes),
        )

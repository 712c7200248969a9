"""A final run's export for the grid company."""

from collections.abc import Iterator, Sequence

from django.http import HttpResponse
from django.utils.translation import gettext as _

from apps.core.models import Kind
from apps.core.months import month_text
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import MWH, YUAN, Fen
from apps.doors.spreadsheets import Sheet, spreadsheet
from apps.participants.models import Suspension
from apps.settlement import queries
from apps.settlement.models import Run, Statement


def export(run: Run) -> HttpResponse:
    """What the grid company is to collect and pay. Needs the market scope."""
    if run.status != Run.Status.FINAL:
        raise Refusal(Phrase("%(month)s is not final yet.", month=run.label), code="not_final")
    headings = [_("Statement"), _("Kind"), _("Organisation"), _("Unified social credit code")]
    headings += [_("Account"), _("Retail company"), _("Settled energy (MWh)")]
    headings += [_("To collect (yuan)"), _("To pay (yuan)"), _("Capacity compensation (yuan)")]
    headings += [_("Note"), _("Difference, for the next open month (yuan)")]
    sheets = [Sheet(_("Statements"), headings, _export_rows(run))]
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


def changes_hands(statement: Statement) -> tuple[Fen | None, Fen | None]:
    """What to collect, or to pay. A correction has neither: a later total includes it."""
    if statement.previous_id:
        return None, None
    total = statement.total or 0
    is_paid_out = statement.is_income if total >= 0 else not statement.is_income
    return (None, abs(total)) if is_paid_out else (abs(total), None)


def _export_rows(run: Run) -> Iterator[Sequence[object]]:
    bars = Suspension.objects.filter(activity=Suspension.Activity.PAYMENTS, ended_at=None)
    barred = set(bars.values_list("organisation", flat=True))
    for row in queries.amounts_of(run).iterator(chunk_size=4000):
        notes = []
        if row.previous_id:
            notes.append(_("A difference: it comes with the next open month's statement."))
        collect, pay = changes_hands(row)
        if pay and barred & {row.organisation_id, None}:
            notes.append(_("Payments to this organisation are suspended."))
        yield (
            row.number,
            Kind(row.kind).label,
            row.organisation.name,
            row.organisation.credit_code,
            row.account,
            row.retailer,
            MWH.decimal(row.energy or 0),
            *(None if amount is None else YUAN.decimal(amount) for amount in (collect, pay)),
            YUAN.decimal(row.capacity) if row.is_retail and not row.previous_id else None,
            " ".join(notes),
            YUAN.decimal(row.total) if row.previous_id else None,
        )

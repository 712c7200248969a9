"""A statement's PDF, Excel file and bundle."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from django.http import HttpResponse
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from apps.core.articles import cite
from apps.core.explanations import Figure
from apps.core.locks import Lock, locked
from apps.core.months import month_text
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.tenancy import market_scope
from apps.core.units import MWH, YUAN_PER_MWH
from apps.documents.content import PDF
from apps.documents.pdf import render_pdf
from apps.documents.services import issue
from apps.doors.pages import download
from apps.doors.spreadsheets import Sheet, spreadsheet
from apps.settlement.models import Statement, StatementPdf
from apps.settlement.presenting.statement import Presentation, title_of
from apps.settlement.rules.bundle import hourly_rows, write_bundle
from apps.settlement.rules.inputs import Frozen, scale_of
from apps.settlement.rules.lines import StatementLine

ZIP = "application/zip"
_TEMPLATE = "settlement/statement_pdf.html"


def pdf(statement: Statement) -> HttpResponse:
    """A final statement's is signed on first request and kept. A draft's is neither."""
    context = {"statement": statement, "shown": _presentation(statement)}
    if statement.is_final:
        content = _signed_pdf(statement, context)
    else:
        content = render_pdf(_TEMPLATE, {"title": title_of(statement), "number": "", **context})
    return download(content, f"{_file_name(statement)}.pdf", PDF)


def _signed_pdf(statement: Statement, context: dict[str, object]) -> bytes:
    key = {"statement": statement, "language": get_language()}
    with (
        market_scope("both parties get the one copy"),
        locked(Lock.SETTLEMENT, f"pdf:{statement.pk}"),
    ):
        if not (kept := StatementPdf.objects.filter(**key).first()):
            document = issue(
                title_of(statement),
                statement.number,
                _TEMPLATE,
                context,
                statement.organisation_id,
                shared_with_id=statement.retailer_id,
                language=get_language(),
            )
            kept = StatementPdf.objects.create(**key, document=document)
        return kept.document.attachment.read()


def bundle(statement: Statement) -> HttpResponse:
    about = {"number": statement.number, "organisation": statement.organisation.name}
    if statement.account and statement.retailer:
        about |= {"account": statement.account.number, "retailer": statement.retailer.name}
    shown, stored = _presentation(statement), statement.results
    # The stored figures, in the statement's order, which the database does not keep.
    results = {name: stored[name] for name in shown.reckoning.results if name in stored} | stored
    content = write_bundle(about, shown.inputs, results)
    return download(content, f"{_file_name(statement)}.zip", ZIP)


def excel(statement: Statement) -> HttpResponse:
    shown = _presentation(statement)
    headings = [_("Section"), _("Line"), _("Value"), _("Unit"), _("Formula"), _("Article")]
    headings += [_("Subject code"), _("Volume (MWh)"), _("Price (yuan/MWh)")]
    sheets = [Sheet(title_of(statement), headings, _line_rows(shown))]
    sheets.append(Sheet(_("Arithmetic"), [_("Line"), *[""] * 6], _working_rows(shown)))
    for title, frozen in ((_("Hours"), shown.inputs.own), (_("Prices"), shown.inputs.market)):
        if frozen.hours:
            sheets.append(Sheet(title, [_("Day"), _("Hour"), *frozen.hours], _hour_rows(frozen)))
    return spreadsheet(_file_name(statement), *sheets)


def _presentation(statement: Statement) -> Presentation:
    if statement.total is None:
        raise Refusal(Phrase("This statement is held, and has no amounts yet."), code="held")
    return Presentation(statement)


def _file_name(statement: Statement) -> str:
    return statement.number or f"draft-{month_text(statement.month)}-{statement.pk}"


def _value(figure: Figure) -> tuple[Decimal, Phrase | None]:
    return Decimal(figure.value), figure.unit


def _terms(line: StatementLine) -> tuple[object, ...]:
    volume = None if line.volume is None else MWH.decimal(line.volume)
    return line.code, volume, None if line.price is None else YUAN_PER_MWH.decimal(line.price)


def _line_rows(shown: Presentation) -> Iterator[Sequence[object]]:
    statement = shown.statement
    facts = [statement.organisation, statement.account, month_text(statement.month)]
    yield (
        statement.number or statement.get_stage_display(),
        " · ".join(map(str, filter(None, facts))),
    )
    sections = [(each.title, each.lines) for each in shown.sections]
    for title, lines in [*sections, (_("Collected by the grid company"), shown.collected_by_grid)]:
        for line in lines:
            yield (
                title,
                line.label,
                *_value(line.amount),
                line.formula,
                cite(line.article),
                *_terms(line),
            )


def _working_rows(shown: Presentation) -> Iterator[Sequence[object]]:
    for line in (line for section in shown.sections for line in section.lines):
        yield from ((line.label, figure.label, *_value(figure)) for figure in line.inputs)
        if line.breakdown:
            yield line.label, *line.breakdown.headings
            yield from ((None, *row) for row in line.breakdown.rows)


def _hour_rows(frozen: Frozen) -> Iterator[Sequence[object]]:
    scales = [scale_of(name) for name in frozen.hours]
    for day, hour, values in hourly_rows(frozen):
        pairs = zip(scales, values, strict=True)
        yield (
            day,
            hour,
            *(None if value is None else scale.decimal(value) for scale, value in pairs),
        )

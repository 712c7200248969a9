"""A report's sections, as a page, a workbook and the API show them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django.http import HttpResponse
from django.utils.translation import gettext as _

from apps.core.phrases import Phrase
from apps.disclosure.models import Publication
from apps.disclosure.rules.sections import Cell, Column, Drawn, Holds, Section
from apps.doors import charts
from apps.doors.spreadsheets import Sheet, spreadsheet
from apps.doors.templatetags.quantities import NOTHING, cite, yes_no

FIRST_ROWS = 12


@dataclass(frozen=True)
class Shown:
    """Some of a section's rows, for `disclosure/section.html`."""

    section: Section
    picked: Sequence[Sequence[Cell]]

    @property
    def headings(self) -> list[tuple[str, bool]]:
        return [(heading(column), column.is_number) for column in self.section.columns]

    @property
    def rows(self) -> list[list[tuple[Column, str]]]:
        columns = self.section.columns
        return [
            [(column, _text(column, cell)) for column, cell in zip(columns, row, strict=True)]
            for row in self.picked
        ]

    @property
    def is_partial(self) -> bool:
        return len(self.picked) < len(self.section.rows)

    @property
    def chart(self) -> str:
        section = self.section
        drawn = {n: column for n, column in enumerate(section.columns) if column.charted}
        if not section.drawn or not drawn or len(section.rows) < 2:
            return ""
        series = {column.label: [row[n] for row in section.rows] for n, column in drawn.items()}
        if not any(map(any, series.values())):
            return ""
        first = next(iter(drawn.values()))
        assert first.scale
        draw = charts.line_chart if section.drawn is Drawn.LINES else charts.bar_chart
        title = first.label if len(drawn) == 1 else _("Price")
        return draw(title, [row[0] for row in section.rows], series, first.scale)


def overview(publication: Publication) -> list[Shown]:
    """A curve stands for its rows, and a long list shows its first."""
    return [
        Shown(section, section.rows[: 0 if section.drawn is Drawn.LINES else FIRST_ROWS])
        for section in publication.sections
    ]


def matching(section: Section, words: Sequence[str]) -> list[Sequence[Cell]]:
    def text_of(row: Sequence[Cell]) -> str:
        return " ".join(str(cell) for cell in row if isinstance(cell, str | Phrase)).casefold()

    return [row for row in section.rows if all(word.casefold() in text_of(row) for word in words)]


def heading(column: Column) -> str:
    if column.scale is None:
        return str(column.label)
    return f"{column.label} ({'%' if column.holds is Holds.SHARE else column.scale.unit})"


def workbook(publication: Publication) -> HttpResponse:
    about: list[list[object]] = [
        [_("Status"), publication.get_status_display()],
        [_("Edition"), publication.edition],
        [_("Published"), publication.published_at],
        [_("Corrected since"), yes_no(publication.is_superseded)],
        [_("Note"), publication.note],
        ["SHA-256", publication.digest],
    ]
    sheets = []
    for number, section in enumerate(publication.sections, start=1):
        rows = [list(map(_sheet_cell, section.columns, row)) for row in section.rows]
        # Numbered, since titles cut to a sheet name's length may be alike.
        title = f"{number} {section.title}"
        sheets.append(Sheet(title, [heading(column) for column in section.columns], rows))
        about.append([title, f"{section.note or ''} {cite(section.article)}".strip()])
    name = f"{publication.kind}-{publication.period}-{publication.edition or 'draft'}"
    return spreadsheet(name, *sheets, Sheet(_("About"), [str(publication), ""], about))


def api_rows(section: Section) -> list[dict[str, Any]]:
    columns = section.columns
    return [
        {column.key: _api_cell(column, cell) for column, cell in zip(columns, row, strict=True)}
        for row in section.rows
    ]


def _text(column: Column, cell: Cell) -> str:
    if column.holds is Holds.FLAG:
        return str(column.label) if cell else ""
    if isinstance(cell, int):
        return column.scale.text(cell, grouped=True) if column.scale else f"{cell:,}"
    return NOTHING if cell is None else str(cell)


def _sheet_cell(column: Column, cell: Cell) -> object:
    if isinstance(cell, bool):
        return yes_no(cell)
    return column.scale.decimal(cell) if column.scale and isinstance(cell, int) else cell


def _api_cell(column: Column, cell: Cell) -> object:
    if column.scale and isinstance(cell, int):
        return column.scale.text(cell)
    return str(cell) if isinstance(cell, Phrase) else cell

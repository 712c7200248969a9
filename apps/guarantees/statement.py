"""A company's ledger between two days, read off the entries."""

from dataclasses import dataclass
from datetime import date

from apps.core import clock
from apps.core.models import Organisation
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import Fen
from apps.guarantees import queries
from apps.guarantees.models import Entry, Purpose


@dataclass(frozen=True)
class Section:
    purpose: Purpose
    opening: Fen
    rows: list[tuple[Entry, Fen]]
    """Each entry, and the balance after it."""
    closing: Fen


@dataclass(frozen=True)
class LedgerStatement:
    company: Organisation
    first_day: date
    last_day: date
    sections: list[Section]


def ledger_statement(
    company: Organisation, first_day: date | None = None, last_day: date | None = None
) -> LedgerStatement:
    """By default this year so far, and never beyond today."""
    last_day = min(last_day or date.max, clock.today())
    first_day = first_day or date(last_day.year, 1, 1)
    if last_day < first_day:
        reason = Phrase("The last day cannot come before the first.")
        raise Refusal(reason, code="bad_period", field="last_day")
    sections = [_section(company, purpose, first_day, last_day) for purpose in Purpose]
    return LedgerStatement(company, first_day, last_day, sections)


def _section(company: Organisation, purpose: Purpose, first_day: date, last_day: date) -> Section:
    entries = Entry.objects.filter(organisation=company, guarantee__purpose=purpose)
    start, end = clock.at(first_day), clock.end_of(last_day)
    opening = balance = entries.filter(posted_at__lt=start).aggregate(net=queries.net())["net"]
    within = entries.filter(posted_at__gte=start, posted_at__lt=end).select_related("guarantee")
    rows = []
    for entry in within.order_by("posted_at", "id"):
        balance += entry.change
        rows.append((entry, balance))
    return Section(purpose, opening, rows, balance)

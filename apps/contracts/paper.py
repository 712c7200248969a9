"""The model of a bilateral contract, for the parties to sign on paper (SD-NONSPOT 122)."""

from collections.abc import Iterator, Sequence
from typing import Any

from django.conf import settings
from django.http import HttpResponse
from django.utils import translation
from django.utils.dates import MONTHS

from apps.contracts import charts, parameters
from apps.contracts.services.filings import Draft, Terms
from apps.core.months import HOURS_PER_DAY, month_text
from apps.core.phrases import Phrase
from apps.core.units import MWH, YUAN_PER_MWH
from apps.documents.content import PDF
from apps.documents.pdf import render_pdf
from apps.doors.pages import download
from apps.rulebook.queries import Rulebook, current_rulebook, has_spot_market
from apps.rulebook.rules.calendar import ONE_DAY


def contract_template(
    names: Sequence[str] = (), terms: Terms | None = None, draft: Draft | None = None
) -> HttpResponse:
    """Blank, or with the terms that are about to be filed. The clauses follow today's rulebook."""
    rulebook = current_rulebook()
    months: list[tuple[Any, Any]] = [(name, None) for name in MONTHS.values()]
    hours: Sequence[Any] = [None] * HOURS_PER_DAY
    if draft:
        months = [(month_text(month), volume) for month, volume in draft.months.items()]
        hours = charts.by_hour(draft.hours) if draft.hours else []
    context = {
        "title": Phrase("Bilateral electricity contract"),
        "names": names,
        "terms": terms,
        "last_day": terms and terms.end - ONE_DAY,
        "months": _in_rows(months, 4),
        "hours": _in_rows(list(enumerate(hours, start=1)), 6),
        "has_curves": bool(hours) and rulebook[parameters.CURVES],
        "clauses": list(_clauses(rulebook)),
    }
    with translation.override(settings.LANGUAGE_CODE):
        pdf = render_pdf("contracts/template_pdf.html", context)
    return download(pdf, "contract-template.pdf", PDF)


def _in_rows(cells: list[Any], width: int) -> list[list[Any]]:
    return [cells[first : first + width] for first in range(0, len(cells), width)]


def _clauses(rulebook: Rulebook) -> Iterator[Phrase]:
    yield Phrase("The seller sells, and the buyer buys, the energy above at the one price above.")
    if lot := rulebook[parameters.LOT]:
        yield Phrase("The volume must be whole lots of %(lot)s.", lot=MWH.phrase(lot))
    if rulebook[parameters.PRICE_LIMITS]:
        yield Phrase(
            "The price lies within the market's limits, now %(floor)s to %(ceiling)s.",
            floor=YUAN_PER_MWH.phrase(rulebook[parameters.LOWEST_PRICE]),
            ceiling=YUAN_PER_MWH.phrase(rulebook[parameters.HIGHEST_PRICE]),
        )
    if has_spot_market(rulebook):
        yield Phrase(
            "One party files these terms with the centre and the other confirms them, at least "
            "%(days)s working days before the term starts.",
            days=rulebook[parameters.NOTICE_DAYS],
        )
        yield Phrase(
            "The contract is financial. Each hour, the centre settles the difference between its "
            "price and the spot price that the market rules name, on that hour's contract energy."
        )
    else:
        yield Phrase(
            "The seller files these terms in an announced round, and the buyer confirms them "
            "before it closes. The security check may cut the volume."
        )
        yield Phrase("The centre settles each month's volume, and deviations, by the market rules.")
    yield Phrase(
        "The contract takes effect when it passes the centre's check. Where this paper and the "
        "centre's contract book differ, the book counts."
    )
    yield Phrase(
        "Once in force it cannot be changed. A party alters its position only by another trade."
    )
    yield Phrase(
        "The parties first try to settle a dispute themselves. Failing that, either may ask for "
        "mediation, or go to arbitration or to court."
    )

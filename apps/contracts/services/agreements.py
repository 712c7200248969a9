"""One bilateral agreement as the filings that it takes: one for each year and generating unit.

Most agreements are a single filing. Where the rulebook allows it, a term runs into next year, or
a generator contracts as its legal entity.
"""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise, product
from typing import Any

from django.core.files.base import File
from django.db.models import QuerySet

from apps.contracts import parameters
from apps.contracts.models import Filing
from apps.contracts.rules.custom_curves import FLAT, CustomCurve, monthly
from apps.contracts.rules.terms import last_day_to_agree
from apps.contracts.services import filings
from apps.contracts.services.filings import Draft, Terms
from apps.core.actors import WHOLESALE_KINDS, Actor
from apps.core.locks import Lock, locked
from apps.core.models import Role
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import allocate
from apps.documents.services import attach
from apps.participants.models import TradingUnit
from apps.rulebook.queries import current_rulebook, working_calendar

Units = Sequence[TradingUnit]


@dataclass(frozen=True)
class Part:
    seller: TradingUnit
    buyer: TradingUnit
    terms: Terms
    draft: Draft


def parts_of(kind: str, sellers: Units, buyers: Units, terms: Terms) -> list[Part]:
    """Check the whole, then split it by year, and within a year by the units' capacities."""
    whole = filings.draft(kind, terms)
    pairs = list(product(sellers, buyers))
    if len(pairs) != 1 and not (
        pairs and terms.curve and current_rulebook()[parameters.AS_LEGAL_ENTITY]
    ):
        raise Refusal(Phrase("Name one unit on each side."), code="several_units", field="unit")
    years = _by_year(terms, whole)
    if len(pairs) == len(years) == 1:
        return [Part(*pairs[0], terms, whole)]
    weights = [(seller.capacity_kw or 1) * (buyer.capacity_kw or 1) for seller, buyer in pairs]
    parts = []
    for year, curve in years:
        notice = current_rulebook()[parameters.NOTICE_DAYS]
        last_day = last_day_to_agree(year.start, working_calendar(), notice)
        details = {"agreement": secrets.token_hex(8)}
        for pair, volume in zip(pairs, allocate(year.volume, weights), strict=True):
            if volume:
                hours = curve.spread(volume, year.start, year.end)
                draft = Draft(last_day, monthly(hours), hours, details)
                parts.append(Part(*pair, replace(year, volume=volume, curve=curve), draft))
    return parts


def _by_year(terms: Terms, whole: Draft) -> list[tuple[Terms, CustomCurve]]:
    """A base transfer has no curve, and is never split."""
    new_year = date(terms.start.year + 1, 1, 1)
    if terms.end <= new_year:
        return [(terms, terms.curve or FLAT)]
    years = []
    for start, end in pairwise((terms.start, new_year, terms.end)):
        hours = {
            month: each for month, each in (whole.hours or {}).items() if month.year == start.year
        }
        if volume := sum(monthly(hours).values()):
            year = replace(terms, start=start, end=end, volume=volume)
            years.append((year, CustomCurve.of_hours(hours, start, end)))
    return years


def file_agreement(
    actor: Actor,
    kind: str,
    sellers: Units,
    buyers: Units,
    terms: Terms,
    paper: File[Any] | None = None,
) -> list[Filing]:
    """All of its filings, or none."""
    filer = actor.require(*WHOLESALE_KINDS, role=Role.SIGNATORY)
    parts = parts_of(kind, sellers, buyers, terms)
    owners = {parts[0].seller.organisation_id, parts[0].buyer.organisation_id}
    with locked(Lock.ORGANISATION, filer.pk):
        other = next(iter(owners - {filer.pk}), None)
        kept = attach(paper, filer.pk, shared_with_id=other, field="paper") if paper else None
        return [
            filings.file_contract(
                actor, kind, part.seller, part.buyer, part.terms, part.draft, kept
            )
            for part in parts
        ]


def same_year(filing: Filing) -> QuerySet[Filing]:
    """The filings that share one year of an agreement between a generator's units."""
    together = {"agreement": filing.agreement} if filing.agreement else {"pk": filing.pk}
    return Filing.objects.filter(**together).defer("curve").order_by("id")


def confirm(actor: Actor, filing: Filing, revision: int) -> None:
    """A year's filings are confirmed together, apart from any that has since been amended."""
    others = same_year(filing).filter(status=Filing.Status.FILED, revision=1).exclude(pk=filing.pk)
    siblings = list(others) if revision == 1 else []
    with locked(Lock.CONTRACT, *(f"filing:{each.pk}" for each in (filing, *siblings))):
        for each in (filing, *siblings):
            filings.confirm(actor, each, revision)

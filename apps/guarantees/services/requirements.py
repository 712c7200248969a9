from collections.abc import Sequence
from datetime import date

from apps.core import clock
from apps.core.explanations import Line
from apps.guarantees import queries
from apps.guarantees.models import Purpose, Requirement
from apps.guarantees.rules import requirement, settlement, trading

_ARTICLES = {Purpose.TRADING: trading.ARTICLE, Purpose.SETTLEMENT: settlement.ARTICLE}


def record(
    organisation_id: int, purpose: Purpose, lines: Sequence[Line], valid_through: date
) -> Requirement:
    """Make the sum of `lines` the company's requirement. The caller holds its lock.

    A row is added once a day, and whenever a figure has changed.
    """
    total, now = requirement.total_line(lines, _ARTICLES[purpose]), clock.now()
    figures = {
        "amount": requirement.amount_of(total),
        "cover": queries.cover(organisation_id, purpose, now.date(), valid_through),
        "valid_through": valid_through,
        "working": [line.to_json() for line in (*lines, total)],
    }
    own = {"organisation_id": organisation_id, "purpose": purpose}
    current = Requirement.objects.filter(is_current=True, **own)
    if same := current.filter(computed_at__gte=clock.at(now.date()), **figures).first():
        return same
    current.update(is_current=False)
    return Requirement.objects.create(computed_at=now, **own, **figures)

from math import ceil

from apps.contracts.ledger import Ledger
from apps.contracts.parameters import GUARANTEE_FACTOR
from apps.contracts.pricing import guarantee_rate
from apps.contracts.rules.limits import guarantee_used
from apps.core import clock
from apps.core.units import MICROYUAN_PER_FEN, Fen
from apps.guarantees.hooks import uses_credit
from apps.participants.models import TradingUnit
from apps.rulebook.queries import rulebook_for


@uses_credit
def taken_by_orders(organisation_id: int) -> Fen:
    """The guarantee behind today's live and filled orders, which cannot be returned meanwhile."""
    today = clock.today()
    rulebook = rulebook_for(today)
    used = sum(
        guarantee_used(Ledger(unit, today).product_standings(), guarantee_rate(rulebook))
        for unit in TradingUnit.objects.filter(organisation=organisation_id)
    )
    return ceil(used / rulebook[GUARANTEE_FACTOR] / MICROYUAN_PER_FEN)

from collections.abc import Iterable

from apps.core.tenancy import market_scope
from apps.core.units import Fen
from apps.guarantees.hooks import foresees_charge, reviews_risk
from apps.guarantees.models import Purpose
from apps.risk import parameters
from apps.risk.services import disposals, reviews
from apps.rulebook.queries import current_rulebook
from apps.settlement.services.staleness import losses_to_correct

reviews_risk(reviews.review)


@foresees_charge
def corrections_to_come(company_id: int) -> Fen:
    if not current_rulebook()[parameters.CONTROLS]:
        return 0
    with market_scope("only the centre knows which months are stale"):
        return losses_to_correct(company_id)


@reviews_risk
def follow_calls(company_id: int, purposes: Iterable[Purpose]) -> None:
    if Purpose.TRADING in purposes:
        with market_scope("a call's credit is a settlement item"):
            disposals.credit_called_losses(company_id)

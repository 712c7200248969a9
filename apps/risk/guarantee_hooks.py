from collections.abc import Iterable

from apps.core.tenancy import market_scope
from apps.guarantees.hooks import reviews_risk
from apps.guarantees.models import Purpose
from apps.risk.services import disposals, reviews

reviews_risk(reviews.review)


@reviews_risk
def follow_calls(company_id: int, purposes: Iterable[Purpose]) -> None:
    if Purpose.TRADING in purposes:
        with market_scope("a call's credit is a settlement item"):
            disposals.credit_called_losses(company_id)

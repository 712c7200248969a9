"""Who is barred from the market (SD-NONSPOT 23, 26)."""

from django.db.models import Q

from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.tenancy import market_scope
from apps.participants import queries


def require_not_banned(*, credit_code: str = "", id_fingerprint: str = "") -> None:
    with market_scope("a ban follows the entity and the person to any organisation"):
        either = Q(credit_code=credit_code)
        if id_fingerprint:  # a registration that was taken over may have no ID number
            either |= Q(id_fingerprint=id_fingerprint)
        bans = list(queries.bans_in_force().filter(either).order_by("-end"))
    for ban in bans:
        if ban.credit_code == credit_code:
            reason = Phrase("This entity is barred from the market before %(day)s.", day=ban.end)
            raise Refusal(reason, code="banned", article=ban.article, field="credit_code")
    if bans:
        reason = Phrase(
            "This legal representative is barred from the market before %(day)s.", day=bans[0].end
        )
        raise Refusal(reason, code="banned", article=bans[0].article, field="id_number")

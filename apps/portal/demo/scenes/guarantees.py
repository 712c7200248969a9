from datetime import date

from apps.core import clock
from apps.core.units import YUAN
from apps.guarantees.models import Guarantee, Purpose
from apps.guarantees.services import lodging
from apps.portal.demo import inventions
from apps.portal.demo.timeline import Stage, at
from apps.rulebook.queries import has_spot_market

BANK, INSURER = "示范银行新城支行", "示范财产保险有限公司"
NEXT_YEAR = date(2027, 12, 31)


def lodged(
    stage: Stage, key: str, purpose: Purpose, yuan: int, last_day: date = NEXT_YEAR
) -> Guarantee:
    insured = key == "retailer_b"
    return lodging.lodge(
        stage.actor(key),
        purpose=purpose,
        instrument=Guarantee.Instrument.INSURANCE if insured else Guarantee.Instrument.BANK,
        issuer=INSURER if insured else BANK,
        reference=f"DEMO-2026-{Guarantee.objects.count() + 1:04d}",
        amount=YUAN.parse(yuan),
        start=clock.today(),
        last_day=last_day,
        letter=inventions.scan("guarantee"),
        undertaking=inventions.scan("undertaking"),
    )


@at("2026-03-02 09:00", when=has_spot_market)
def the_companies_lodge_guarantees(stage: Stage) -> None:
    for key, yuan in {"retailer_a": 80, "retailer_b": 60, "retailer_c": 40}.items():
        for purpose in Purpose:
            lodging.accept(stage.actor("staff"), lodged(stage, key, purpose, yuan * 10**6))

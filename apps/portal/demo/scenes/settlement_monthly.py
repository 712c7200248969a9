"""Without a spot market: declared retail prices, a dispute, and a dispatch certificate."""

from datetime import date

from apps.core import clock
from apps.core.months import add_months
from apps.participants.queries import bindings_in
from apps.portal.demo.timeline import Stage, at
from apps.rulebook.queries import has_no_spot_market
from apps.settlement.models import DeclaredPrice, DispatchCertificate
from apps.settlement.parameters import SHORTFALL_RATE
from apps.settlement.services import certificates, prices

MAY = date(2026, 5, 1)
_OBJECTION = "申报电价比代理协议约定的价格每千瓦时高 0.4 分，请核对。"


@at("2026-05-02 06:00", "2026-06-02 06:00", "2026-07-02 06:00", when=has_no_spot_market)
def companies_declare_last_months_prices(stage: Stage) -> None:
    """The third company declares none, nor the first for its last account. Defaults apply."""
    month = add_months(clock.this_month(), -1)
    for key in ("retailer_a", "retailer_b"):
        company = stage.actor(key)
        rows = bindings_in(month).filter(retailer=company.tenant).order_by("account_id")
        declared = {
            pk: prices.Declaration(398_000 + 2_500 * n + 500 * month.month)
            for n, pk in enumerate(rows.values_list("account", flat=True))
        }
        if key == "retailer_a":
            declared.popitem()
        prices.declare(company, month, declared)
    user = stage.actor("user_a")
    first, *others = DeclaredPrice.objects.filter(month=month, user=user.tenant).order_by("pk")
    if month >= MAY:
        prices.object_to(user, first, _OBJECTION)
    for each in others if month >= MAY else (first, *others):
        prices.confirm(user, each, each.revision)


@at("2026-07-02 06:00", when=has_no_spot_market)
def a_company_offers_a_lower_price_for_may(stage: Stage) -> None:
    """Its margin for May is still withheld. The visitor can accept the offer."""
    disputed = DeclaredPrice.objects.get(month=MAY, status=DeclaredPrice.Status.OBJECTED)
    actors = map(stage.actor, ("retailer_a", "retailer_b"))
    company = next(each for each in actors if each.tenant.pk == disputed.retailer_id)
    prices.declare(company, MAY, {disputed.account_id: prices.Declaration(disputed.price - 4_000)})


@at("2026-06-02 06:00", when=lambda rulebook: rulebook[SHORTFALL_RATE])
def the_dispatch_centre_certifies_a_unit(stage: Stage) -> None:
    reason = "5 月中旬风电大发，为保障清洁能源消纳压减了该机组出力。"
    ground = DispatchCertificate.Ground.CLEAN_ENERGY
    certificates.issue(stage.actor("dispatch"), stage.unit("generator_b"), MAY, ground, reason)

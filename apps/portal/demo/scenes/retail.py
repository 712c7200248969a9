from datetime import date
from typing import Any

from apps.core.units import KWH_PER_MWH
from apps.portal.demo import inventions
from apps.portal.demo.timeline import Stage, at
from apps.retail.models import ChangeRequest, Package, RetailContract
from apps.retail.services import changes, choosing, complaints, negotiation, packages, sealing
from apps.rulebook.queries import has_packages

APRIL, AUGUST = date(2026, 4, 1), date(2026, 8, 1)
MARKS = "FFFFFFFFFFVVVVVFFPPPPPFF"
FEE = {"rate": "0.02", "minimum": "2000", "maximum": "50000"}
TOLERANT = {
    "over_tolerance": "0.1",
    "under_tolerance": "0.1",
    "over_rate": "0.1",
    "under_rate": "0.1",
}
MONTHLY_TOTAL = {"method": "total", "per": "month", **TOLERANT}


def _by_period(peak: int, flat: int, valley: int) -> list[int]:
    return [{"P": peak, "F": flat, "V": valley}[mark] for mark in MARKS]


def _design(name: str, description: str, ways_out: dict[str, Any], **terms: Any) -> packages.Design:
    conditions = {
        "shortest_term": 1,
        "longest_term": 12,
        "ways_out": {"by_agreement": True, **ways_out},
    }
    if len(set(terms.get("prices", ()))) > 1:
        conditions["periods"] = MARKS
    if least := terms.pop("least_yearly_mwh", None):
        conditions["eligibility"] = {"least_yearly_mwh": least}
    return packages.Design(name=name, description=description, terms=terms, conditions=conditions)


CATALOGUE = {
    "retailer_a": [
        _design(
            "安心联动",
            "随零售市场参考价格浮动，每度再让 2 厘。",
            {"at_will": True},
            type="reference",
            offset=-2,
        ),
        _design(
            "峰谷分时",
            "午间低谷价格最低，适合白天生产的工厂。可加购绿电。",
            {"fee": FEE},
            type="fixed",
            prices=_by_period(540, 398, 170),
            green_price=22,
            deviation=MONTHLY_TOTAL,
        ),
        _design(
            "现货直通",
            "逐小时跟随实时价格，适合能随价调整用电的用户。",
            {"fee": FEE},
            type="spot",
            base="hourly",
            offset=14,
        ),
        _design(
            "七三稳健",
            "七成固定价，三成跟随现货月均价。",
            {"fee": FEE},
            type="mixed",
            fixed_share="0.7",
            prices=[372] * 24,
            base="monthly_mean",
            offset=12,
        ),
    ],
    "retailer_b": [
        _design(
            "省心参考",
            "随参考价格浮动，无偏差考核。",
            {"at_will": True},
            type="reference",
            offset=-1,
        ),
        _design(
            "全年一口价", "全天一个价，预算最简单。", {"fee": FEE}, type="fixed", prices=[396] * 24
        ),
        _design(
            "大工业专享",
            "面向年用电量 1,000 万度以上的用户。",
            {"fee": FEE},
            type="reference",
            offset=-4,
            least_yearly_mwh=10_000,
        ),
        _design(
            "月均联动",
            "按各小时的现货月均价结算，避开单日尖峰。",
            {},
            type="spot",
            base="monthly_mean",
            offset=16,
        ),
    ],
    "retailer_c": [
        _design(
            "绿色联动",
            "参考价格联动，可加购绿电。",
            {"at_will": True},
            type="reference",
            offset=0,
            green_price=18,
        ),
        _design(
            "灵活分时",
            "峰谷价差大，适合有储能或可错峰的用户。",
            {},
            type="fixed",
            prices=_by_period(640, 420, 120),
        ),
    ],
}


def _choose(
    stage: Stage, user: str, name: str, months: int = 9, index: int = 0, **declared: Any
) -> RetailContract:
    package = Package.objects.get(name=name)
    return choosing.choose(
        stage.actor(user), stage.account(user, index), package, APRIL, months, **declared
    )


def _seal(stage: Stage, party: str, contract: RetailContract) -> None:
    sealing.send_code(stage.actor(party), contract)
    sealing.seal(stage.actor(party), contract, stage.last_code(party))


def _contract(stage: Stage, user: str) -> RetailContract:
    return RetailContract.objects.filter(account=stage.account(user)).latest("id")


@at("2026-03-09 10:00", when=has_packages)
def packages_are_published_and_chosen(stage: Stage) -> None:
    for key, designs in CATALOGUE.items():
        for design in designs:
            packages.publish(stage.actor(key), packages.save_draft(stage.actor(key), design))
    baseline, green = 350 * KWH_PER_MWH, 20 * KWH_PER_MWH
    _seal(
        stage,
        "user_a",
        _choose(stage, "user_a", "峰谷分时", baselines=[baseline], green_volume=green),
    )
    _seal(stage, "user_a", _choose(stage, "user_a", "安心联动", index=1))
    _seal(stage, "user_b", _choose(stage, "user_b", "全年一口价", months=4))
    _seal(stage, "user_c", _choose(stage, "user_c", "七三稳健"))
    _seal(stage, "user_e", _choose(stage, "user_e", "省心参考"))
    _seal(stage, "user_h", _choose(stage, "user_h", "大工业专享"))
    _choose(stage, "user_d", "现货直通", cap=False)
    _choose(stage, "user_g", "灵活分时", cap=False)
    company = stage.actor("retailer_a")
    talks = negotiation.invite(
        stage.actor("user_f"), stage.account("user_f"), company.tenant, APRIL, 9
    )
    negotiation.offer(company, talks, _design("数据中心专属", "", {}, type="reference", offset=-5))
    contract = _choose(stage, "user_f", "数据中心专属")
    _seal(stage, "user_f", contract)
    _seal(stage, "retailer_a", contract)


@at("2026-03-13 10:00", when=has_packages)
def two_users_sign_without_the_cap(stage: Stage) -> None:
    for user in ("user_d", "user_g"):
        contract = _contract(stage, user)
        choosing.upload_acknowledgement(stage.actor(user), contract, inventions.scan("form"))
        _seal(stage, user, contract)


@at("2026-07-13 15:20", when=has_packages)
def requests_await_the_companies(stage: Stage) -> None:
    company = stage.actor("retailer_a")
    changes.ask(
        stage.actor("user_a"),
        _contract(stage, "user_a"),
        ChangeRequest.Kind.WAIVER,
        month=AUGUST,
        reason="八月设备大修，预计停产十天。",
    )
    complaints.complain(
        stage.actor("user_d"),
        _contract(stage, "user_d"),
        "签约时业务员未说明不封顶的风险，希望换签。",
    )
    grievance = "合同期比口头商定的短，请说明原因。"
    complaint = complaints.complain(stage.actor("user_b"), _contract(stage, "user_b"), grievance)
    complaints.answer(
        stage.actor("retailer_b"), complaint, "合同期由贵单位在平台上选定，到期后可以续约。"
    )
    negotiation.invite(
        stage.actor("user_e"),
        stage.account("user_e"),
        company.tenant,
        date(2027, 1, 1),
        12,
        wishes="明年新增一条产线，想了解固定价方案。",
        share_history=True,
    )
    packages.save_draft(
        company, _design("秋季特惠", "", {"at_will": True}, type="reference", offset=-3)
    )
    choosing.set_acknowledgement_text(stage.actor("staff"), "")

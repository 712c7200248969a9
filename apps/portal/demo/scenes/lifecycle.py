"""Changes, exits, interventions and disputes, mostly among participants outside the main cast."""

from datetime import date

from apps.core.actors import Actor
from apps.core.models import Kind
from apps.core.months import months_between
from apps.core.phrases import Phrase
from apps.core.series import MISSING, slot_of
from apps.lifecycle.parameters import AGREEMENT_NEEDS_PACKAGE
from apps.lifecycle.services import (
    agreements,
    amendments,
    changes,
    disputes,
    exits,
    interventions,
    objections,
    restructuring,
)
from apps.metering import store
from apps.metering.models import Load
from apps.participants.services import registration
from apps.portal.demo import weather
from apps.portal.demo.cast import CAST, Member, Site
from apps.portal.demo.inventions import scan
from apps.portal.demo.scenes.registration import apply_as
from apps.portal.demo.timeline import OPENING, Stage, at
from apps.retail.models import Package
from apps.rulebook.queries import current_rulebook, has_packages

EXTRAS = {
    "leaver": "沉舟铸造有限公司",
    "tenant": "拾光印刷有限公司",
    "paper_user": "南塘制冰有限公司",
}
AGENCIES = {
    "retailer_a": ("user_a", "user_c", "user_d", "user_f"),
    "retailer_b": ("user_b", "user_e", "user_h"),
    "retailer_c": ("user_g",),
}
SITE = Site("manufacturing", "10kv", 600, "day_shift")
FIRST_SERIAL = 701


def _admit(stage: Stage, key: str) -> Actor:
    member = Member(Kind.RETAIL_USER, EXTRAS[key], sites=(SITE,))
    applicant = apply_as(key, member, FIRST_SERIAL + list(EXTRAS).index(key))
    registration.approve(stage.actor("staff"), applicant.tenant)
    _give_readings(stage.account(key).pk)
    return stage.actor(key)


def _give_readings(account_id: int) -> None:
    """The grid company's files know only the main cast, so these come all at once."""
    months = months_between(date(2025, 7, 1), date(2026, 8, 1))
    use = {month: weather.use(SITE, month).copy() for month in months}
    use[months[-1]][slot_of(OPENING.date(), 1) :] = MISSING
    rows = [store.Incoming(Load, (account_id,), month, hours) for month, hours in use.items()]
    store.write(rows, Phrase("Hourly meter readings"))


@at("2026-03-09 10:00")
def a_user_is_forced_out(stage: Stage) -> None:
    staff, reason = stage.actor("staff"), "提供虚假注册材料，责令整改后拒不改正。"
    stage.props["forced_exit"] = exits.force(
        staff, _admit(stage, "leaver").tenant, reason, scan("decision")
    )
    generator = stage.actor("generator_c")
    changes.approve(staff, amendments.amend_registration(generator, address="临港区电厂路8号"))


@at("2026-04-02 06:00")
def the_exit_is_confirmed(stage: Stage) -> None:
    exits.confirm(stage.actor("staff"), stage.props["forced_exit"], date(2026, 5, 1))


@at("2026-07-13 15:20")
def requests_await_review(stage: Stage) -> None:
    staff, company = stage.actor("staff"), stage.actor("retailer_c")
    major = amendments.amend_registration(
        company, shareholders="微澜控股有限公司 60%，青屿投资有限公司 40%", undertaking=True
    )
    changes.approve(staff, major)
    assert major.notice is not None
    text = "公示的股东与企业信用信息系统的登记不一致，请核实。"
    objections.object_to(
        stage.actor("user_c"), major.notice, "望川纺织", "user_c@demo.example", text
    )
    amendments.amend_account(stage.actor("user_a"), stage.account("user_a", 1), capacity_kva=400)
    tenant = _admit(stage, "tenant")
    restructuring.transfer(
        tenant, stage.account("tenant"), CAST["user_a"].name, date(2026, 8, 16), scan("transfer")
    )
    # Filed and taken back, so that the persona has one to look at and stays in the market.
    storage = stage.actor("storage")
    exits.withdraw(storage, exits.apply(storage, "grid", "接入线路可能改接。", scan("exit")))
    _file_agreement(stage)


@at("2026-03-09 10:00", when=lambda rulebook: not has_packages(rulebook))
def users_are_bound_on_paper(stage: Stage) -> None:
    for company, users in AGENCIES.items():
        for user in users:
            for account in stage.actor(user).tenant.accounts.order_by("id"):
                agreement = agreements.file(
                    stage.actor(company),
                    account_number=account.number,
                    holder=account.holder,
                    start=date(2026, 4, 1),
                    months=4 if user == "user_b" else 9,
                    paper=scan("agreement"),
                    both_seals=True,
                )
                agreements.approve(stage.actor("staff"), agreement)


def _file_agreement(stage: Stage) -> None:
    user, company = _admit(stage, "paper_user"), stage.actor("retailer_a")
    offered = Package.objects.filter(retailer=company.tenant, name="安心联动")
    agreements.file(
        company,
        account_number=stage.account("paper_user").number,
        holder=user.tenant.name,
        start=date(2026, 8, 1),
        months=5,
        package=offered.get() if current_rulebook()[AGREEMENT_NEEDS_PACKAGE] else None,
        paper=scan("agreement"),
        both_seals=True,
    )


@at("2026-07-13 15:20")
def the_centre_steps_in(stage: Stage) -> None:
    staff, user = stage.actor("staff"), stage.actor("wholesale_user")
    cause = "短信网关故障，签约验证码无法送达。"
    outage = interventions.suspend(staff, None, ["signing"], "system_failure", cause)
    interventions.resume(staff, outage, "已切换至备用网关，期间没有合同受到影响。")
    dispute = disputes.raise_dispute(
        user,
        "trading",
        "6月18日换表期间的电量认定",
        "换表当天上午装置停用，电量高于同期生产记录，请提供换表前后的底数。",
        respondent=CAST["grid"].name,
        file=scan("production-log"),
    )
    disputes.reply(stage.actor("grid"), dispute, "已调取换表工单，将在五个工作日内提供底数。")
    disputes.reply(staff, dispute, "请双方在期限前提交材料，交易中心将组织调解。")

"""April is settled, objected to and corrected. May takes the differences. June is left ready."""

from datetime import date

from apps.core import clock
from apps.core.months import add_months, month_text
from apps.metering.queries import use_readings
from apps.portal.demo.cast import CAST
from apps.portal.demo.timeline import Stage, at
from apps.portal.demo.uploads import csv_file, import_file
from apps.rulebook import services as rulebook
from apps.rulebook.queries import has_no_spot_market, has_spot_market
from apps.settlement import parameters, queries
from apps.settlement.gathering.readiness import Plan
from apps.settlement.models import Objection, Run, Statement
from apps.settlement.rules.inputs import Source
from apps.settlement.services import finalising, review, runs

APRIL, MAY, JUNE = (date(2026, month, 1) for month in (4, 5, 6))
_ITEM = ["月份", "类别", "名称", "支付方", "收取方", "金额(元)"]


@at("2026-03-02 09:00")
def june_is_left_for_a_visitor(stage: Stage) -> None:
    reason = "培训期间留出手动结算的时间"
    change = rulebook.propose(stage.actor("staff"), parameters.START_DAY.key, "15", JUNE, reason)
    rulebook.decide(stage.actor("staff_b"), change, approve=True)


@at("2026-05-02 06:00", "2026-06-02 06:00", "2026-07-02 06:00")
def the_months_items_arrive(stage: Stage) -> None:
    month = add_months(clock.this_month(), -1)
    name, step = month_text(month), month.month
    items = [
        (name, "补偿费用", "机组启动补偿", "用户侧", "DP-1", 260_000 + step * 21_500),
        (name, "补偿费用", "机组启动补偿", "用户侧", "TZ-1", 150_000 + step * 9_300),
        (name, "辅助服务", "调频里程补偿", "用户侧", "XL-S", 58_000 + step * 4_170),
        (name, "考核费用", "功率预测偏差考核", "CX-W", "发电侧", 12_000 + step * 830),
    ]
    import_file(stage, "staff", "settlement_items", csv_file(f"费用-{name}.csv", _ITEM, items))
    if month == MAY:
        headings = ["月份", "交易单元编码", "可用容量(MW)"]
        file = csv_file(f"可用容量-{name}.csv", headings, [(name, "CX-W", 12)])
        import_file(stage, "staff", "available_capacity", file)


@at("2026-05-12 10:00")
def april_goes_to_review(stage: Stage) -> None:
    """The sweep has drafted it by now."""
    run = _under_way(APRIL)
    review.publish(stage.actor("staff"), run)
    _confirm(stage, run, "user_a", "generator_a", "retailer_b")
    user = stage.actor("user_c")
    reason = "月度抄表电量比我方关口表记录多出约 18,000 千瓦时，请核对 4 月 30 日的表底。"
    review.object_to(user, run.statements.get(organisation=user.tenant), reason)


@at("2026-05-18 10:00")
def april_is_final_and_then_corrected(stage: Stage) -> None:
    _finalise(stage, _under_way(APRIL))
    staff, account = stage.actor("staff"), stage.account("user_c")
    row = (
        account.number,
        month_text(APRIL),
        use_readings([account.pk], APRIL)[account.pk] - 18_240,
    )
    file = csv_file("更正-月度抄表.csv", ["户号", "月份", "电量(kWh)"], [row])
    import_file(stage, "grid", "monthly_readings", file)
    answer = "电网企业复核确认表底抄录有误，已更正抄表电量，差额计入 5 月结算单。"
    review.answer(staff, Objection.objects.get(is_about_price=False), upheld=True, reason=answer)
    run = runs.correct(staff, APRIL, "电网企业更正了一个户号的月度抄表电量")
    stage.run_tasks()
    review.publish(staff, run)
    _confirm(stage, run, *CAST)
    _finalise(stage, run)


@at("2026-06-02 06:00", when=has_spot_market)
def may_is_settled_from_the_books(stage: Stage) -> None:
    run = runs.start(stage.actor("staff"), MAY, Plan(Run.Scope.MARKET, Source.BOOKS, Source.BOOKS))
    stage.run_tasks()
    review.publish(stage.actor("staff"), run)
    _confirm(stage, run, "user_a", "user_c", "retailer_a")
    # Left for a visitor to answer, after which June gives the company its margin back.
    user, reason = (
        stage.actor("user_h"),
        "5 月 17 日夜间我方停产检修，但当晚电量与平日相同，请核查。",
    )
    review.object_to(user, run.statements.get(organisation=user.tenant), reason)


@at("2026-06-08 10:00", when=has_no_spot_market)
def may_goes_to_review(stage: Stage) -> None:
    """It has had to wait for the declared prices."""
    review.publish(stage.actor("staff"), run := _under_way(MAY))
    _confirm(stage, run, "user_a", "user_c", "retailer_a")
    # Left for a visitor to answer. It is not about the price, so no margin is withheld.
    user, reason = (
        stage.actor("user_h"),
        "5 月 17 日夜间我方停产检修，但当晚电量与平日相同，请核查。",
    )
    review.object_to(user, run.statements.get(organisation=user.tenant), reason)


@at("2026-06-08 10:00", when=has_spot_market)
@at("2026-06-12 10:00", when=has_no_spot_market)
def may_is_final(stage: Stage) -> None:
    _finalise(stage, _under_way(MAY))


@at("2026-07-02 06:00")
def an_item_for_may_comes_late(stage: Stage) -> None:
    """May is then stale, and waits in the staff queue for a visitor to correct it."""
    row = (month_text(MAY), "考核费用", "非计划停运考核（补报）", "TZ-1", "DP-1", 36_000)
    import_file(stage, "staff", "settlement_items", csv_file("费用-补报.csv", _ITEM, [row]))


def _under_way(month: date) -> Run:
    run = queries.run_under_way(month)
    assert run, f"no run is under way for {month}"
    return run


def _confirm(stage: Stage, run: Run, *keys: str) -> None:
    key_of = {CAST[key].name: key for key in keys}
    waiting = run.statements.filter(status=Statement.Status.REVIEW, organisation__name__in=key_of)
    for statement in waiting.select_related("organisation"):
        review.confirm(stage.actor(key_of[statement.organisation.name]), statement)


def _finalise(stage: Stage, run: Run) -> None:
    review.sign_off(stage.actor("staff"), run)
    finalising.approve(stage.actor("staff_b"), run)

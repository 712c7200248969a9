"""Staff announce, and publish what the sweep has drafted. One report is left for a visitor."""

from datetime import date

from django.core.files.base import ContentFile

from apps.disclosure.models import Announcement, Audience, Publication
from apps.disclosure.services import announcements, publications
from apps.doors.spreadsheets import Sheet, workbook
from apps.portal.demo.timeline import Stage, at
from apps.rulebook.queries import has_packages

Topic = Announcement.Topic


def _write(stage: Stage, topic: str, audience: str, title: str, *paragraphs: str) -> Announcement:
    body = "\n\n".join(paragraphs)
    return announcements.write(
        stage.actor("staff"), title=title, body=body, topic=topic, audience=audience
    )


@at("2026-03-02 09:00", when=has_packages)
def the_retail_market_is_announced(stage: Stage) -> None:
    notice = _write(
        stage,
        Topic.POLICY,
        Audience.PUBLIC,
        "关于开展 2026 年零售套餐线上签约的通知",
        "各零售用户、售电公司：",
        "零售套餐比价与线上签约自即日起开放，首批合同自 4 月 1 日起执行。"
        "每月 25 日前完成签章的合同，可于次月生效。",
        "所有套餐默认执行价格封顶。取消封顶的用户须经过 48 小时冷静期，并上传签字盖章的知情书。",
    )
    days = [(f"2026-{month:02d}", f"2026-{month - 1:02d}-25") for month in range(4, 13)]
    table = workbook(Sheet("签约时间表", ["合同起始月", "签章截止日"], days))
    announcements.enclose(stage.actor("staff"), notice, ContentFile(table, "签约时间表.xlsx"))
    announcements.publish(stage.actor("staff"), notice, pinned=True)


@at("2026-06-02 06:00", when=has_packages)
def users_are_warned(stage: Stage) -> None:
    alert = _write(
        stage,
        Topic.RISK,
        Audience.PUBLIC,
        "迎峰度夏期间零售价格风险提示",
        "夏季晚高峰现货价格波动较大。签订现货联动套餐且未执行封顶的用户，电费可能明显上升，可在合同页面改选封顶。",
        "请勿将登录账号、密码或短信验证码交给售电公司业务人员代为操作。",
    )
    announcements.publish(stage.actor("staff"), alert)


@at("2026-04-02 06:00", "2026-05-02 06:00", "2026-06-02 06:00", "2026-07-02 06:00")
def reports_are_published(stage: Stage) -> None:
    drafts = Publication.objects.filter(status=Publication.Status.DRAFT).order_by("id")
    for draft in drafts.exclude(kind=Publication.Kind.SETTLEMENT, month=date(2026, 5, 1)):
        publications.publish(stage.actor("staff"), draft)


@at("2026-07-13 15:20")
def the_weeks_announcements(stage: Stage) -> None:
    staff = stage.actor("staff")
    outage = _write(
        stage,
        Topic.GRID,
        Audience.MARKET,
        "8 月输变电设备检修安排",
        "示范北线计划于 8 月 18 日至 20 日停电检修，其间北部断面输电限额下调，请在申报时予以考虑。",
    )
    table = workbook(
        Sheet("检修", ["设备", "开始", "结束"], [("示范北线", "2026-08-18", "2026-08-20")])
    )
    announcements.enclose(staff, outage, ContentFile(table, "检修计划.xlsx"))
    announcements.publish(staff, outage)
    _write(
        stage,
        Topic.MARKET,
        Audience.PUBLIC,
        "交易平台停机维护通知",
        "平台拟于 7 月 26 日 0 时至 4 时停机维护。",
    )


@at("2026-07-13 15:20", when=has_packages)
def the_weeks_retail_announcements(stage: Stage) -> None:
    briefing = _write(
        stage,
        Topic.RISK,
        Audience.REGULATOR,
        "关于二季度零售价格预警情况的报告",
        "二季度有两户零售用户未执行价格封顶，均已通过弹窗和短信提醒，明细见价格预警页面。",
    )
    reminder = _write(
        stage,
        Topic.MARKET,
        Audience.PUBLIC,
        "8 月起始的零售合同请于 7 月 25 日前完成签章",
        "合同在 7 月底到期的用户请及时续签或重新选择套餐。不执行封顶的，请预留 48 小时冷静期。",
    )
    for each in (briefing, reminder):
        announcements.publish(stage.actor("staff"), each)

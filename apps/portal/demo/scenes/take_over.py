"""The demo began as a take-over: a small company, and two shops that have since closed."""

from datetime import date

from apps.core.months import days_of
from apps.metering.display import HOUR_HEADINGS
from apps.portal.demo import inventions
from apps.portal.demo.scenes.metering import FIRST_DELIVERY
from apps.portal.demo.timeline import Stage, at
from apps.portal.demo.uploads import csv_file, import_file
from apps.rulebook.queries import has_spot_market
from apps.takeover.services import opening

MAY = date(2025, 5, 1)
COMPANY, SHOP, MILL = map(inventions.credit_code, (801, 802, 803))
_SHOPS = {"0990000802001": (SHOP, "旧街茶行", 30), "0990000803001": (MILL, "临溪磨坊", 120)}
_LISTS: dict[str, tuple[str, list[tuple[object, ...]]]] = {
    "organisations": (
        "统一社会信用代码 名称 类型 准入日期 联系人 手机",
        [
            (code, name, kind, "2023-03-01", "示例联系人", inventions.phone(serial))
            for serial, code, name, kind in (
                (801, COMPANY, "故园售电有限公司", "售电公司"),
                (802, SHOP, "旧街茶行", "零售用户"),
                (803, MILL, "临溪磨坊", "零售用户"),
            )
        ],
    ),
    "accounts": (
        "户号 统一社会信用代码 户名 电压等级 行业 地市 报装容量(kVA) 年用电量(MWh) 截止日期",
        [
            (number, code, name, "380V", "其他", "示范市", kwh * 2, kwh * 9, "2025-05-31")
            for number, (code, name, kwh) in _SHOPS.items()
        ],
    ),
    "retail-contracts": (
        "合同编号 户号 售电公司 起始月 截止月 套餐类型 封顶 单一价格(元/MWh)",
        [
            (f"JT2025-{n}", number, COMPANY, "2025-01", "2025-05", "固定价格", "是", price)
            for n, (number, price) in enumerate(zip(_SHOPS, (372, 398), strict=True), start=1)
        ],
    ),
    "adders": (
        "月份 运行成本(元/MWh) 市场偏差(元/MWh) 辅助服务(元/MWh)",
        [("2025-05", 9, 0, 1)],
    ),
    "meter": (
        " ".join(["户号", "日期", *(f"{hour}(kWh)" for hour in HOUR_HEADINGS)]),
        [(n, day, *[kwh] * 24) for n, (_, _, kwh) in _SHOPS.items() for day in days_of(MAY)],
    ),
    "prices": (
        "日期 时刻 参考价格(元/MWh)",
        [(day, hour, 370) for day in days_of(MAY) for hour in HOUR_HEADINGS],
    ),
}
_OLD_BILLS = list(zip(_SHOPS, ("8303.04", "35533.44"), strict=True))
"""The old system did not apply the mill's cap."""


@at("2025-06-02 08:30", when=has_spot_market)
def the_old_market_moves_in(stage: Stage) -> None:
    first, second = stage.actor("staff"), stage.actor("staff_b")
    opening.begin(first)
    for importer, (headings, rows) in _LISTS.items():
        import_file(stage, "staff", importer, csv_file(f"{importer}.csv", headings.split(), rows))
    bills = csv_file("旧系统电费-2025-05.csv", ["户号", "应付电费(元)"], _OLD_BILLS)
    import_file(stage, "staff", "trial", bills, month="2025-05")
    opening.propose(first, FIRST_DELIVERY, "演示环境不接短信和邮件网关。")
    opening.approve(second, FIRST_DELIVERY)

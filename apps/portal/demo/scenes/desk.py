"""Two retail companies bring in their own lists of customers and prospects."""

from apps.portal.demo.cast import CAST
from apps.portal.demo.timeline import Stage, at
from apps.portal.demo.uploads import csv_file, import_file

HEADINGS = ["客户名称", "户号", "联系人", "标签", "预计月用电量(kWh)", "预计起始月", "备注"]


@at("2026-07-13 15:20")
def companies_import_their_lists(stage: Stage) -> None:
    def user(key: str) -> tuple[str, str]:
        return CAST[key].name, stage.account(key).number

    lists: dict[str, list[tuple[object, ...]]] = {
        "retailer_a": [
            (*user("user_a"), "设备部", "制造业、重点客户", "", "", "八月大修，已申请免除偏差考核"),
            (
                *user("user_f"),
                "运维中心",
                "重点客户",
                13_200_000,
                "",
                "二期机房已投运，负荷高于历史",
            ),
            (*user("user_e"), "采购部", "制造业", "", "", "已共享历史电量，等待明年报价"),
            (
                "栖霞岭陶瓷有限公司",
                "",
                "厂办",
                "制造业、洽谈中",
                1_600_000,
                "2026-09",
                "倾向固定价",
            ),
            ("听澜酒店管理有限公司", "", "工程部", "商业、洽谈中", 240_000, "2026-10", ""),
        ],
        "retailer_b": [("禾丰饲料有限公司", "", "财务部", "洽谈中", 500_000, "2026-09", "")],
    }
    for company, rows in lists.items():
        import_file(stage, company, "customers", csv_file("客户名单.csv", HEADINGS, rows))

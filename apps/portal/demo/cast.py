"""The demo's organisations. Every name and number here is invented."""

from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext_lazy as _

from apps.core.models import Kind


@dataclass(frozen=True)
class Persona:
    """A role that the sign-in page offers."""

    key: str
    role: Any
    hint: Any


PERSONAS = (
    Persona("user_a", _("Retail user: a factory"), _("Has a contract and statements to read.")),
    Persona(
        "user_b", _("Retail user: a shopping centre"), _("Needs a new contract for next month.")
    ),
    Persona("retailer_a", _("Retail company"), _("Customers, prices, trading and guarantees.")),
    Persona("retailer_b", _("Another retail company"), _("A competitor, who sees none of that.")),
    Persona("generator_a", _("Generator"), _("Sells by contract and at auction.")),
    Persona("wholesale_user", _("Wholesale user"), _("Buys for its own plant.")),
    Persona("storage", _("Storage operator"), _("Charges at noon and discharges at dusk.")),
    Persona("grid", _("Grid company"), _("Uploads meter data and records payments.")),
    Persona("dispatch", _("Dispatch centre"), _("Supplies results and security checks.")),
    Persona("regulator", _("Regulator"), _("Reads reports, warnings and the audit trail.")),
    Persona("staff", _("Centre staff"), _("Runs the market, and can move the clock.")),
    Persona("staff_b", _("Centre staff: the second person"), _("Approves what takes two.")),
)


@dataclass(frozen=True)
class Site:
    """An account. `shape` names its daily pattern of use."""

    industry: str
    voltage: str
    yearly_mwh: int
    shape: str


@dataclass(frozen=True)
class Plant:
    code: str
    fuel: str
    megawatts: int
    heat_led: bool = False
    shut_down: bool = False
    tariff: str = "393.2"
    """Where the rulebook has a tariff differential. Elsewhere each has the coal benchmark."""


@dataclass(frozen=True)
class Member:
    kind: Kind
    name: str
    letters: str = ""
    sites: tuple[Site, ...] = ()
    plants: tuple[Plant, ...] = ()


def _user(name: str, *sites: Site) -> Member:
    return Member(Kind.RETAIL_USER, name, sites=sites)


CAST = {
    "user_a": _user(
        "青禾精密机械有限公司",
        Site("manufacturing", "10kv", 4_200, "day_shift"),
        Site("manufacturing", "10kv", 900, "round_the_clock"),
    ),
    "user_b": _user("云栖里商业广场有限公司", Site("commerce", "10kv", 2_600, "evening")),
    "user_c": _user("望川纺织有限公司", Site("manufacturing", "35kv", 46_000, "round_the_clock")),
    "user_d": _user("北岚冷链物流有限公司", Site("transport", "10kv", 9_000, "night")),
    "user_e": _user("麦浪食品有限公司", Site("manufacturing", "10kv", 18_000, "day_shift")),
    "user_f": _user(
        "星垣数据中心有限公司", Site("information", "110kv", 150_000, "round_the_clock")
    ),
    "user_g": _user("榆荫写字楼物业有限公司", Site("property", "10kv", 1_500, "day_shift")),
    "user_h": _user("砺石新材料有限公司", Site("heavy", "110kv", 120_000, "night")),
    "retailer_a": Member(Kind.RETAILER, "澄川售电有限公司", letters="CCSD"),
    "retailer_b": Member(Kind.RETAILER, "远岫能源服务有限公司", letters="YXNY"),
    "retailer_c": Member(Kind.RETAILER, "微澜虚拟电厂有限公司", letters="WLXN"),
    "generator_a": Member(
        Kind.GENERATOR,
        "岱屏发电有限公司",
        plants=(Plant("DP-1", "coal", 60), Plant("DP-2", "coal", 30, heat_led=True, tariff="412")),
    ),
    "generator_b": Member(
        Kind.GENERATOR,
        "汀洲电力有限公司",
        plants=(
            Plant("TZ-1", "coal", 50, tariff="378.5"),
            Plant("TZ-0", "coal", 12, shut_down=True, tariff="420"),
        ),
    ),
    "generator_c": Member(
        Kind.GENERATOR, "长汐风电有限公司", plants=(Plant("CX-W", "wind", 40, tariff="365"),)
    ),
    "wholesale_user": Member(
        Kind.WHOLESALE_USER,
        "玄砂化工有限公司",
        sites=(Site("heavy", "220kv", 200_000, "round_the_clock"),),
    ),
    "storage": Member(
        Kind.STORAGE,
        "蓄岚储能有限公司",
        sites=(Site("other", "110kv", 14_000, "noon"),),
        plants=(Plant("XL-S", "storage", 10),),
    ),
    "grid": Member(Kind.GRID, "示范省电网公司"),
    "dispatch": Member(Kind.DISPATCH, "示范省电力调度控制中心"),
    "regulator": Member(Kind.REGULATOR, "示范省能源监管办公室"),
}


def email_of(key: str) -> str:
    return f"{key}@demo.example"

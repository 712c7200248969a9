from collections.abc import Collection, Iterable
from functools import cached_property
from typing import Any

from apps.core.bulk import among
from apps.core.models import StaffRole
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import Scale
from apps.imports.reader import Column, Quantity, Record, read_day
from apps.imports.reader.measures import POWER
from apps.metering.models import DayAheadVolume
from apps.participants.models import Review, TradingUnit
from apps.participants.services import assets
from apps.takeover.lists import cells
from apps.takeover.lists.base import (
    OldList,
    in_use,
    insert_new,
    require_not_negative,
    require_positive,
)
from apps.takeover.lists.cells import optional

Fuel = TradingUnit.Fuel
_WEIGHT = Scale(0, Phrase("%(unit)s", unit=""), 10**6)
_read_fuel = cells.choice(
    {
        Fuel.COAL: ("燃煤", "煤电", "火电"),
        Fuel.GAS: ("燃气", "气电"),
        Fuel.NUCLEAR: ("核电",),
        Fuel.HYDRO: ("水电",),
        Fuel.WIND: ("风电",),
        Fuel.SOLAR: ("光伏", "太阳能"),
        Fuel.BIOMASS: ("生物质发电", "垃圾发电"),
        Fuel.STORAGE: ("储能",),
    }
)


class Units(OldList):
    key = "units"
    title = Phrase("Generating units")
    intro = Phrase("The units of generators and storage operators, with their meters and nodes.")
    staff_role = StaffRole.REGISTRATION
    columns = (
        Column("code", ("机组编码", "交易单元编码", "unit code"), cells.code),
        Column("credit_code", cells.CREDIT_CODE, cells.number(200)),
        Column("name", ("机组名称", "名称"), cells.text(200)),
        Column("fuel", ("机组类型", "类型", "燃料"), _read_fuel),
        Column("capacity_kw", ("装机容量", "容量", "capacity"), POWER),
        optional("tariff", ("上网电价", "批复电价"), cells.PRICE),
        optional("node", ("节点", "电价节点"), cells.number(60)),
        optional("meter", ("计量点", "计量点编号"), cells.code),
        optional("meter_weight", ("分摊权重",), _WEIGHT.parse),
        optional("heat_led", ("以热定电",), cells.yes_or_no),
        optional("shut_down", ("已关停", "关停"), cells.yes_or_no),
        optional("admitted_on", ("准入日期", "入市日期"), read_day),
    )
    identity = ("code",)
    provides = ("code", "meter", "name")
    quantity = Quantity.PRICE
    is_amended = True

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self.units: list[TradingUnit] = []

    def brought_with(self, row: Record) -> str:
        return self.register.admission_of(row["credit_code"])

    def remove(self, record_ids: Collection[int]) -> None:
        DayAheadVolume.objects.filter(among("unit", record_ids)).only("pk").delete()
        TradingUnit.objects.filter(among("pk", record_ids)).delete()

    def admit(self, row: Record, record_id: int | None) -> None:
        owner = self.register.party(row["credit_code"], assets.GENERATING_KINDS, "credit_code")
        require_positive(row, "capacity_kw")
        require_not_negative(row, "tariff")
        if row["meter_weight"] is not None:
            require_positive(row, "meter_weight")
        self.require_past(row, "admitted_on")
        self.check_prices(row, [row["tariff"]] if row["tariff"] else [])
        code, meter = row["code"], row["meter"] or row["code"]
        if record_id is None:
            assets.require_generating_code(code)
            if code in self._owners_by_code:
                raise in_use(code, "code")
        elif self.loading.is_open:
            reason = Phrase(
                "Once the market is open, a unit is changed on its owner's application."
            )
            raise Refusal(reason, code="in_force")
        elif self._owners_by_code[code] != owner.pk:
            reason = Phrase("A unit keeps its owner. Void it, and then list it again.")
            raise Refusal(reason, field="credit_code")
        shares_meter_with = self._owners_by_meter.setdefault(meter, owner.pk)
        if shares_meter_with != owner.pk or meter in self.register.holdings:
            raise in_use(meter, "meter")
        unit = TradingUnit(
            pk=record_id,
            organisation_id=owner.pk,
            side=TradingUnit.Side.GENERATES,
            node=row["node"] or "",
            meter=meter,
            meter_weight=row["meter_weight"] or 1,
            heat_led=bool(row["heat_led"]),
            shut_down=bool(row["shut_down"]),
            status=Review.ACTIVE,
            admitted_on=row["admitted_on"] or owner.admitted_on,
            taken_over=True,
            **{name: row[name] for name in ("code", "name", "fuel", "capacity_kw", "tariff")},
        )
        self.units.append(unit)

    def write(self) -> Iterable[int]:
        for unit in (each for each in self.units if each.pk):
            unit.save(force_update=True)
        insert_new(self.units)
        return (unit.pk for unit in self.units)

    @cached_property
    def _owners_by_code(self) -> dict[str, int]:
        return {unit.code: unit.organisation_id for unit in self.register.units}

    @cached_property
    def _owners_by_meter(self) -> dict[str, int]:
        return {unit.meter: unit.organisation_id for unit in self.register.units}

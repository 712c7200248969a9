import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date
from fractions import Fraction
from functools import cached_property
from typing import Any

from apps.core.actors import CONSUMER_KINDS
from apps.core.bulk import among
from apps.core.models import StaffRole
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.imports.reader import Column, Quantity, Record, read_day
from apps.imports.reader.measures import APPARENT_POWER
from apps.imports.reader.problems import excerpt
from apps.imports.reader.text import folded
from apps.metering.models import Load
from apps.participants.models import Account, Review
from apps.participants.models.accounts import Industry, Voltage
from apps.participants.rules.identifiers import tidy
from apps.takeover.lists import cells
from apps.takeover.lists.base import (
    OldList,
    in_use,
    insert_new,
    require_in_order,
    require_not_negative,
)
from apps.takeover.lists.cells import optional
from apps.takeover.lists.organisations import read_kind
from apps.takeover.lists.register import Holding

_VOLTS = re.compile(r"(?:交流|ac)?(?:[\d.]+[-~/])?(\d+(?:\.\d+)?)(kv|千伏|v|伏)(?:及?以上)?")
_LOW = ("low", "低压", "不满1千伏", "不满1kv", "1kv以下", "1千伏以下", "below1kv")
_BANDS = {220: Voltage.KV_220, 110: Voltage.KV_110, 35: Voltage.KV_35, 1: Voltage.KV_10}
_read_industry = cells.choice(
    {
        Industry.MANUFACTURING: ("制造业", "工业"),
        Industry.HEAVY: ("采矿业", "冶金", "化工"),
        Industry.COMMERCE: ("商业", "批发和零售业", "住宿和餐饮业"),
        Industry.PROPERTY: ("房地产业", "物业", "写字楼", "金融业", "租赁和商务服务业"),
        Industry.TRANSPORT: ("交通运输", "交通运输、仓储和邮政业", "充换电"),
        Industry.INFORMATION: ("数据中心", "通信", "信息传输、软件和信息技术服务业"),
        Industry.PUBLIC: ("公共服务及管理组织", "教育", "卫生和社会工作"),
        Industry.OTHER: ("其他", "其它", "农、林、牧、渔业", "农业", "建筑业"),
    }
)


def _read_voltage(cell: str) -> str:
    written = folded(cell).replace(" ", "")
    if written in _LOW:
        return Voltage.LOW.value
    if not (match := _VOLTS.fullmatch(written)):
        reason = Phrase("“%(value)s” is not a voltage. Write it like 10kV.", value=excerpt(cell))
        raise Refusal(reason, code="not_a_choice")
    kilovolts = Fraction(match[1]) / (1000 if match[2] in ("v", "伏") else 1)
    return next((band for least, band in _BANDS.items() if kilovolts >= least), Voltage.LOW).value


class Accounts(OldList):
    key = "accounts"
    title = Phrase("Accounts")
    intro = Phrase(
        "Each account number with its holder. One that has changed hands has a row for each "
        "holder, with the days held."
    )
    staff_role = StaffRole.REGISTRATION
    columns = (
        cells.ACCOUNT,
        Column("credit_code", cells.CREDIT_CODE, cells.identifier(tidy)),
        Column("holder", ("户名", "用户名称"), cells.text(200)),
        Column("voltage", ("电压等级",), _read_voltage),
        Column("industry", ("行业", "行业类别"), _read_industry),
        Column("city", ("地市",), cells.text(50)),
        Column("capacity_kva", ("报装容量", "合同容量", "capacity"), APPARENT_POWER),
        Column("declared_yearly", ("年用电量", "yearly use"), cells.ENERGY),
        optional("resold_supply", ("转供电", "是否转供电"), cells.yes_or_no),
        optional("admitted_on", ("准入日期", "入市日期"), read_day),
        optional("first_day", ("过户日期", "起始日期"), read_day),
        optional("last_day", ("截止日期", "最后用电日期"), read_day),
        optional("kind", ("主体类型",), read_kind),
    )
    identity = ("account", "credit_code")
    provides = ("account", "holder")
    quantity = Quantity.ENERGY
    is_amended = True

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self.accounts: list[Account] = []
        self.listed: dict[str, list[Holding]] = defaultdict(list)

    def brought_with(self, row: Record) -> str:
        return self.register.admission_of(row["credit_code"])

    def remove(self, record_ids: Collection[int]) -> None:
        Load.objects.filter(among("account", record_ids)).only("pk").delete()
        Account.objects.filter(among("pk", record_ids)).delete()

    def admit(self, row: Record, record_id: int | None) -> None:
        kinds = {row["kind"]}.intersection(CONSUMER_KINDS) if row["kind"] else CONSUMER_KINDS
        holder = self.register.party(row["credit_code"], kinds, "credit_code")
        require_not_negative(row, "capacity_kva", "declared_yearly")
        require_in_order(row["first_day"], row["last_day"], "last_day")
        self.require_past(row, "admitted_on")
        held_until = cells.day_after(row["last_day"])
        account = Account(
            pk=record_id,
            organisation_id=holder.pk,
            number=row["account"],
            resold_supply=bool(row["resold_supply"]),
            status=Review.CLOSED if (held_until or date.max) <= self.today else Review.ACTIVE,
            admitted_on=row["admitted_on"] or row["first_day"] or holder.admitted_on,
            held_from=row["first_day"],
            held_until=held_until,
            taken_over=True,
            **{name: row[name] for name in _COPIED},
        )
        if record_id:
            self._require_amendable(row, account)
        self._require_one_holder(account)
        if account.number.isdecimal() and len(account.number) < self._longest_number:
            self.remark(row, Phrase("Shorter numbers, which may have lost leading zeros"))
        self.accounts.append(account)

    def _require_one_holder(self, account: Account) -> None:
        if account.number in self._meters:
            raise in_use(account.number, "account")
        stored = self.register.holdings.get(account.number, [])
        others = [*self.listed[account.number], *map(self._as_listed, stored)]
        for other in others:
            if other.account_id != account.pk and other.overlaps(
                account.held_from, account.held_until
            ):
                reason = Phrase(
                    "Account %(account)s has another holder on the same days.", account=account
                )
                raise Refusal(reason, code="number_taken", field="account")
        self.listed[account.number].append(
            Holding(account.pk or 0, *(getattr(account, name) for name in Holding._fields[1:]))
        )

    def _as_listed(self, holding: Holding) -> Holding:
        """A stored holder's days, or the days that a row anywhere in this file gives it."""
        if (row := self._rows_by_account.get(holding.account_id)) is None:
            return holding
        return holding._replace(
            held_from=row["first_day"], held_until=cells.day_after(row["last_day"])
        )

    def _require_amendable(self, row: Record, account: Account) -> None:
        stored = next(e for e in self.register.holdings[account.number] if e[0] == account.pk)
        days = ("held_from", "held_until", "admitted_on")
        if all(getattr(stored, name) == getattr(account, name) for name in days):
            return
        if self.loading.is_open:
            reason = Phrase("Once the market is open, a list cannot change an account's dates.")
            raise Refusal(reason, code="in_force")
        # Readings are divided between holders as they are stored.
        self.remark(row, Phrase("Accounts whose days changed: load their readings again"))

    def write(self) -> Iterable[int]:
        # Those who give a number up go first, as only one holder may have it without an end.
        amended = [account for account in self.accounts if account.pk]
        for account in sorted(amended, key=lambda each: each.held_until is None):
            account.save(force_update=True)
        insert_new(self.accounts)
        return (account.pk for account in self.accounts)

    @cached_property
    def _longest_number(self) -> int:
        return max(len(row["account"]) for row in self.file if row["account"].isdecimal())

    @cached_property
    def _meters(self) -> set[str]:
        """Meter files name accounts and meters in one column, so the two share their numbers."""
        return {unit.meter for unit in self.register.units}

    @cached_property
    def _rows_by_account(self) -> dict[int, Record]:
        parties, holdings = self.register.parties, self.register.holdings
        return {
            each.account_id: row
            for row in self.file
            for each in holdings.get(row["account"], ())
            if each.organisation_id in parties
            and parties[each.organisation_id].credit_code == row["credit_code"]
        }


_COPIED = ("holder", "voltage", "industry", "city", "capacity_kva", "declared_yearly")

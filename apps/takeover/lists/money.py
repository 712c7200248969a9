"""Guarantees and open bills, each with what is left of it on the day of the export."""

from collections.abc import Collection, Iterable
from functools import cached_property
from typing import Any

from django.db import transaction

from apps.core import clock, set_up
from apps.core.actors import WHOLESALE_KINDS
from apps.core.bulk import among
from apps.core.models import Kind, Organisation, StaffRole
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.guarantees import hooks
from apps.guarantees.models import Entry, Guarantee, LedgerAccount, Purpose
from apps.guarantees.services import ledger, lodging
from apps.imports.reader import Column, Record, read_day
from apps.imports.reader.measures import MONEY
from apps.participants.queries import active_ids
from apps.participants.rules.identifiers import tidy
from apps.risk.models import Bill
from apps.risk.services import bills
from apps.rulebook.rules.calendar import ONE_DAY
from apps.takeover.lists import cells
from apps.takeover.lists.base import (
    OldList,
    in_use,
    require_in_order,
    require_not_negative,
    require_positive,
    reserve_numbers,
)
from apps.takeover.lists.cells import optional
from apps.takeover.lists.organisations import read_kind

Instrument, Direction = Guarantee.Instrument, Bill.Direction


class Guarantees(OldList):
    key = "guarantees"
    title = Phrase("Guarantees")
    intro = Phrase("The letters and policies that the centre holds, and what was called on each.")
    staff_role = StaffRole.RISK
    columns = (
        Column("number", ("保函编号", "编号"), cells.number(40)),
        cells.RETAILER,
        Column(
            "purpose",
            ("保函类型", "用途"),
            cells.choice({Purpose.TRADING: ("交易",), Purpose.SETTLEMENT: ("结算",)}),
        ),
        Column(
            "instrument",
            ("担保形式", "形式"),
            cells.choice(
                {Instrument.BANK: (), Instrument.INSURANCE: ("保险",), Instrument.GROUP: ()}
            ),
        ),
        Column("issuer", ("开立机构", "出具机构"), cells.text(200)),
        Column("amount", ("金额", "保函金额"), MONEY),
        *(cells.FIRST_DAY, cells.LAST_DAY),
        optional("reference", ("开立机构编号", "issuer's number"), cells.number(60)),
        optional("called", ("已执行金额",), MONEY),
        optional("accepted_on", ("受理日期",), read_day),
    )

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self.guarantees: list[Guarantee] = []

    def remove(self, record_ids: Collection[int]) -> None:
        Entry.objects.filter(among("guarantee", record_ids)).delete()
        Guarantee.objects.filter(among("pk", record_ids)).delete()

    def admit(self, row: Record, record_id: int | None) -> None:
        company = self.register.party(row["retailer"], [Kind.RETAILER], "retailer")
        require_positive(row, "amount")
        require_not_negative(row, "called")
        require_in_order(row["first_day"], row["last_day"], "last_day")
        self.require_past(row, "accepted_on")
        if (row["called"] or 0) > row["amount"]:
            raise Refusal(Phrase("More was called than the face amount."), field="called")
        if Guarantee.objects.filter(number=row["number"]).exists():
            raise in_use(row["number"], "number")
        accepted_at = clock.at(row["accepted_on"] or min(row["first_day"], self.today))
        guarantee = Guarantee(
            organisation_id=company.pk,
            reference=tidy(row["reference"] or row["number"]),
            start=row["first_day"],
            end=row["last_day"] + ONE_DAY,
            letter=self.loading.papers_note,
            undertaking=self.loading.papers_note,
            status=Guarantee.Status.ACCEPTED,
            lodged_at=accepted_at,
            accepted_at=accepted_at,
            taken_over=True,
            **{name: row[name] for name in ("number", "purpose", "instrument", "issuer", "amount")},
        )
        lodging.require_only_one(guarantee, Guarantee.Status.PENDING, Guarantee.Status.ACCEPTED)
        guarantee.save()
        if left := guarantee.amount - (row["called"] or 0):
            self._bring_forward(guarantee, left)
        self.guarantees.append(guarantee)

    def _bring_forward(self, guarantee: Guarantee, left: int) -> None:
        Entry.objects.create(
            organisation_id=guarantee.organisation_id,
            guarantee=guarantee,
            event=Entry.Event.ACCEPTANCE,
            debit=LedgerAccount.COVER,
            credit=LedgerAccount.ISSUER,
            amount=left,
            memo=Phrase("Balance taken over from the old system"),
            posted_at=guarantee.lodged_at,
        )

    def write(self) -> Iterable[int]:
        reserve_numbers((each.number for each in self.guarantees), r"(BH)(\d{6})")
        for guarantee in self.guarantees:
            with ledger.holding(guarantee):
                hooks.bring_up_to_date(guarantee.organisation_id)
        return (each.pk for each in self.guarantees)


class Bills(OldList):
    key = "bills"
    title = Phrase("Open bills")
    intro = Phrase("What is still to be collected or paid for months that the old system settled.")
    staff_role = StaffRole.RISK
    columns = (
        Column("number", ("账单编号", "编号"), cells.number(40)),
        Column("party", (*cells.CREDIT_CODE, "售电公司", "市场主体"), cells.number(200)),
        cells.MONTH,
        Column(
            "direction",
            ("方向", "收付方向"),
            cells.choice({Direction.COLLECT: ("应收",), Direction.PAY_OUT: ("应付",)}),
        ),
        Column("amount", ("未结金额", "未付金额", "unpaid"), MONEY),
        Column("issued_on", ("出账日期", "开具日期"), read_day),
        Column("due_on", ("付款期限", "到期日"), read_day),
        optional("kind", ("主体类型",), read_kind),
        optional("grid", ("电网企业", "grid company"), cells.number(200)),
        optional("note", ("备注",), cells.text(200)),
    )

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self.bills: list[Bill] = []

    def remove(self, record_ids: Collection[int]) -> None:
        Bill.objects.filter(among("pk", record_ids)).delete()

    def admit(self, row: Record, record_id: int | None) -> None:
        kinds = {row["kind"]}.intersection(WHOLESALE_KINDS) if row["kind"] else WHOLESALE_KINDS
        party = self.register.party(row["party"], kinds, "party")
        require_positive(row, "amount")
        require_in_order(row["issued_on"], row["due_on"], "due_on")
        self.require_past(row, "issued_on")
        if self.loading.is_open and set_up.is_settled_here(row["month"]):
            reason = Phrase("This month is settled here, and billed from its statements.")
            raise Refusal(reason, code="settled_here", field="month")
        terms = ("number", "month", "amount", "due_on", "issued_on", "direction")
        with transaction.atomic():
            bill = bills.take_over_bill(
                self.loading.actor,
                grid=Organisation.objects.get(pk=self._grid(row)),
                organisation=Organisation.objects.get(pk=party.pk),
                note=row["note"] or "",
                **{name: row[name] for name in terms},
            )
        self.bills.append(bill)

    def write(self) -> Iterable[int]:
        reserve_numbers((bill.number for bill in self.bills), r"(ZD)(\d{6})")
        return (bill.pk for bill in self.bills)

    def _grid(self, row: Record) -> int:
        if row["grid"]:
            return self.register.party(row["grid"], [Kind.GRID], "grid").pk
        if len(self._grid_ids) != 1:
            reason = Phrase("List one grid company among the organisations, or name it here.")
            raise Refusal(reason, code="unknown", field="grid")
        return self._grid_ids[0]

    @cached_property
    def _grid_ids(self) -> list[int]:
        return active_ids(Kind.GRID)

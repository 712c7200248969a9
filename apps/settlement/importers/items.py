"""Settlement items and available capacity, from the lists that the spot market's operator keeps."""

from collections import Counter
from collections.abc import Callable
from datetime import date

from django.utils.translation import gettext_lazy as _

from apps.core.actors import Actor
from apps.core.models import StaffRole
from apps.core.months import month_text
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import YUAN, Scale
from apps.doors.spreadsheets import Sheet
from apps.imports.previews import SAMPLE_ROWS, Preview, record_facts
from apps.imports.reader import (
    Column,
    RecordFile,
    Source,
    one_of_words,
    read_month_cell,
    read_records,
)
from apps.imports.reader.problems import excerpt
from apps.imports.reader.text import folded
from apps.imports.registry import Importer, Job, register
from apps.participants.models import Review, TradingUnit
from apps.settlement.models import SettlementItem
from apps.settlement.models.items import ENTERED, ITEM_KEYS
from apps.settlement.rules.sharing import CATEGORIES, KEYS, Category, Key
from apps.settlement.services import items
from apps.settlement.services.items import Party

CATEGORY_WORDS = {
    "补偿费用": Category.COMPENSATION,
    "启动补偿": Category.COMPENSATION,
    "考核费用": Category.ASSESSMENT,
    "分摊费用": Category.SHARED_COST,
    "返还费用": Category.REFUND,
    "调试电费": Category.COMMISSIONING,
    "辅助服务": Category.ANCILLARY,
    "市场偏差": Category.MARKET_DEVIATION,
    **{category.value: category for category in ENTERED},
}
KEY_WORDS = {
    "用户侧": Key.USERS,
    "发电侧": Key.GENERATORS,
    "发用两侧": Key.ALL,
    "按容量": Key.CAPACITY,
    "电网企业": Key.GRID,
    **{key.value: key for key in ITEM_KEYS},
}
_MEGAWATTS = Scale(3, Phrase("MW"), 10**8)
_MONTH = Column("month", ("月份", "结算月份"), read_month_cell)


def party_finder() -> Callable[[str], Party]:
    """Reads a unit's code, or a key's word. A closed unit gives way to one that has its code."""
    units = TradingUnit.objects.filter(status__in=(Review.ACTIVE, Review.CLOSED)).order_by(
        "-status"
    )
    parties: dict[str, Party] = {folded(word): key for word, key in KEY_WORDS.items()}
    parties |= {folded(unit.code): unit for unit in units}

    def find(text: str) -> Party:
        if folded(text) not in parties:
            reason = Phrase(
                "“%(value)s” is neither a unit's code nor one of: %(choices)s.",
                value=excerpt(text),
                choices=", ".join(KEY_WORDS),
            )
            raise Refusal(reason, code="unknown_key")
        return parties[folded(text)]

    return find


def _require_rows(file: RecordFile) -> RecordFile:
    if not file.records:
        raise Refusal(Phrase("The file has no rows below its header."), code="empty")
    return file


_TWICE = Refusal(Phrase("An earlier row is for the same thing."), code="duplicate")


@register
class ItemImporter(Importer[RecordFile]):
    key = "settlement_items"
    title = Phrase("Settlement items")
    intro = Phrase(
        "Compensation, assessments, shared costs, refunds and commissioning energy, in yuan. The "
        "payer and the receiver are each a unit's code, or a key that shares the amount."
    )
    staff_roles = (StaffRole.SETTLEMENT,)
    columns = {"month": _("Month"), "category": _("Category"), "name": _("Name")}
    columns |= {"payer": _("Payer"), "receiver": _("Receiver"), "amount": _("Amount (yuan)")}
    quantity = None
    repeatable = True

    def read(self, job: Job, source: Source) -> RecordFile:
        party = party_finder()
        wanted = (
            _MONTH,
            Column("category", ("类别", "费用类别"), one_of_words(CATEGORY_WORDS)),
            Column("name", ("名称", "费用名称")),
            Column("payer", ("支付方", "付款方"), party),
            Column("receiver", ("收取方", "收款方"), party),
            Column("amount", ("金额(元)", "金额", "amount(yuan)"), YUAN.parse),
        )
        return _require_rows(read_records(source, wanted, **job.answers))

    def preview(self, job: Job, content: RecordFile) -> Preview:
        totals: Counter[str] = Counter()
        for item in self._items(content):
            totals[item.category] += item.amount
        return Preview(
            figures=[
                (CATEGORIES[Category(key)], YUAN.phrase(sum_)) for key, sum_ in totals.items()
            ],
            facts=record_facts(content),
            warnings=content.warnings,
            headings=[
                Phrase("Month"),
                Phrase("Name"),
                Phrase("Payer"),
                Phrase("Receiver"),
                Phrase("Amount (yuan)"),
            ],
            rows=[
                (
                    *(month_text(row["month"]), row["name"]),
                    *(party_name(row["payer"]), party_name(row["receiver"])),
                    YUAN.text(row["amount"], grouped=True),
                )
                for row in content.records[:SAMPLE_ROWS]
            ],
            columns=content.header.columns,
        )

    def apply(self, job: Job, content: RecordFile) -> Phrase:
        return items.enter_items(job.actor, self._items(content))

    def template(self, actor: Actor) -> Sheet:
        return Sheet(self.title, ["月份", "类别", "名称", "支付方", "收取方", "金额(元)"], [])

    def _items(self, file: RecordFile) -> list[SettlementItem]:
        found = {}
        for row in file:
            identity = tuple(value for name, value in row.values.items() if name != "amount")
            if identity in found:
                raise file.refusal(row, "name", _TWICE)
            try:
                found[identity] = items.new_item(**row.values)
            except Refusal as refusal:
                raise file.refusal(row, refusal.field, refusal) from refusal
        return list(found.values())


def party_name(party: Party) -> Phrase | str:
    return KEYS[party] if isinstance(party, Key) else party.code


@register
class CapacityImporter(Importer[RecordFile]):
    key = "available_capacity"
    title = Phrase("Available capacity")
    intro = Phrase(
        "Each generating unit's available capacity in a month, in MW, by which capacity "
        "compensation is shared. A unit that is not listed counts its registered capacity."
    )
    staff_roles = (StaffRole.SETTLEMENT,)
    columns = {"month": _("Month"), "code": _("Unit code"), "capacity": _("Available capacity")}
    quantity = None
    repeatable = True

    def read(self, job: Job, source: Source) -> RecordFile:
        wanted = (
            _MONTH,
            Column("code", ("交易单元编码", "机组编码"), party_finder()),
            Column("capacity", ("可用容量(MW)", "可用容量"), _MEGAWATTS.parse),
        )
        file = _require_rows(read_records(source, wanted, **job.answers))
        if "kw" in (heading := file.used["capacity"].text).lower() or "千瓦" in heading:
            raise Refusal(Phrase("“%(column)s” is not in MW.", column=heading), code="wrong_unit")
        return file

    def preview(self, job: Job, content: RecordFile) -> Preview:
        rows = [
            (month_text(month), unit.code, _MEGAWATTS.phrase(kilowatts))
            for (month, unit), kilowatts in self._kilowatts(content).items()
        ]
        return Preview(
            facts=record_facts(content),
            warnings=content.warnings,
            headings=[Phrase("Month"), Phrase("Unit code"), self.title],
            rows=rows,
            columns=content.header.columns,
        )

    def apply(self, job: Job, content: RecordFile) -> Phrase:
        return items.enter_capacity(job.actor, self._kilowatts(content))

    def template(self, actor: Actor) -> Sheet:
        return Sheet(self.title, ["月份", "交易单元编码", "可用容量(MW)"], [])

    def _kilowatts(self, file: RecordFile) -> dict[tuple[date, TradingUnit], int]:
        found = {}
        for row in file:
            if isinstance(row["code"], Key):
                raise file.refusal(row, "code", Refusal(Phrase("Expected a unit's code.")))
            if (row["month"], row["code"]) in found:
                raise file.refusal(row, "code", _TWICE)
            try:
                items.require_within_capacity(row["code"].as_in(row["month"]), row["capacity"])
            except Refusal as refusal:
                raise file.refusal(row, "capacity", refusal) from refusal
            found[row["month"], row["code"]] = row["capacity"]
        return found

from typing import Any

from django import forms
from django.db import transaction
from django.utils.translation import gettext_lazy as _

from apps.auctions.models import Order, Round, Side, TradingSession
from apps.auctions.queries.sessions import coming_sessions
from apps.auctions.services import ordering
from apps.core import clock
from apps.core.actors import WHOLESALE_KINDS, Actor
from apps.core.labels import label
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import MWH, YUAN_PER_MWH
from apps.doors.spreadsheets import Sheet
from apps.imports.previews import Preview, record_facts
from apps.imports.reader import (
    Amount,
    Column,
    Quantity,
    RecordFile,
    Source,
    one_of_words,
    read_records,
)
from apps.imports.registry import Importer, Job, Options, register

_SIDES = {
    **dict.fromkeys(("买入", "买", "购电", "出让", "buy"), Side.BUY),
    **dict.fromkeys(("卖出", "卖", "售电", "受让", "sell"), Side.SELL),
}
_LONGEST_REFERENCE = 40


def _reference(cell: str) -> str:
    if len(cell) > _LONGEST_REFERENCE:
        raise Refusal(
            Phrase("A reference has at most %(most)s characters.", most=_LONGEST_REFERENCE)
        )
    return cell


COLUMNS = (
    Column("product", ("交易标的", "标的", "交易代码", "标的代码"), parse=str.upper),
    Column("unit", ("交易单元", "机组", "机组编码", "trading unit"), required=False),
    Column("side", ("买卖方向", "方向", "direction", "action"), parse=one_of_words(_SIDES)),
    Column(
        "price", ("申报价格", "申报电价", "价格", "电价"), parse=Amount(Quantity.PRICE, "元/MWh")
    ),
    Column("mwh", ("申报电量", "电量", "volume"), parse=Amount(Quantity.ENERGY)),
    Column("reference", ("自编号", "备注", "your reference"), parse=_reference, required=False),
)


class OrderOptions(Options):
    session: Any = forms.ModelChoiceField(None, label=_("Session"), empty_label=None)
    round = forms.ChoiceField(
        label=_("Phase"),
        choices=Round.choices,
        widget=forms.RadioSelect,
        help_text=_("The orders are placed only during this phase."),
    )

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        auctions = coming_sessions(self.actor).exclude(kind=TradingSession.Kind.LISTING)
        self.fields["session"].queryset = auctions  # type: ignore[attr-defined]


@register
class OrderImporter(Importer[RecordFile]):
    key = "orders"
    title = Phrase("Auction orders")
    intro = Phrase(
        "A row for each order. You can upload it ahead and apply it once the phase opens. "
        "If one order is refused, none is placed."
    )
    kinds = WHOLESALE_KINDS
    options = OrderOptions
    columns = {
        "product": _("Product"),
        "unit": _("Trading unit"),
        "side": _("Direction"),
        "price": _("Price"),
        "mwh": _("Volume"),
    }

    def read(self, job: Job, source: Source) -> RecordFile:
        return read_records(source, COLUMNS, **job.answers)

    def preview(self, job: Job, content: RecordFile) -> Preview:
        tickets = _tickets(job, content)
        try:
            ordering.check_ahead(job.actor, job.options["session"], tickets)
        except ordering.BatchRefused as refusal:
            raise _at_its_row(content, refusal) from refusal
        totals = [(side, sum(t.volume for t in tickets if t.side == side)) for side in Side]
        return Preview(
            figures=[
                (Phrase("Orders"), str(len(tickets))),
                *((label(side), MWH.phrase(total)) for side, total in totals if total),
            ],
            facts=record_facts(content),
            warnings=content.warnings,
            headings=[
                *(Phrase("Product"), Phrase("Trading unit"), Phrase("Direction")),
                *(Phrase("Price"), Phrase("Volume")),
            ],
            rows=[
                (
                    *(each.product, each.unit, label(Side(each.side))),
                    *(YUAN_PER_MWH.phrase(each.price), MWH.phrase(each.volume)),
                )
                for each in tickets
            ],
            columns=content.header.columns,
        )

    @transaction.atomic
    def apply(self, job: Job, content: RecordFile) -> Phrase:
        try:
            placed = ordering.place_orders(job.actor, _tickets(job, content), all_or_none=True)
        except ordering.BatchRefused as refusal:
            raise _at_its_row(content, refusal) from refusal
        wanted = Round(job.options["round"])
        if any(isinstance(order, Order) and order.round != wanted for order in placed):
            reason = Phrase(
                "These orders are for the phase “%(phase)s”, which is not open at %(time)s.",
                phase=label(wanted),
                time=clock.moment_text(clock.now()),
            )
            raise Refusal(reason, code="outside_hours", article="SD-SPOT 4.2.2")
        # This goes into the audit trail, so it says nothing of what was ordered.
        return Phrase("The orders were placed.")

    def template(self, actor: Actor) -> Sheet:
        headings = [
            "交易标的",
            "交易单元",
            "买卖方向",
            "申报价格(元/MWh)",
            "申报电量(MWh)",
            "自编号",
        ]
        return Sheet(self.title, headings, [])


def _tickets(job: Job, file: RecordFile) -> list[ordering.Ticket]:
    return [
        ordering.Ticket(
            *(row["product"], row["side"], row["price"], row["mwh"]),
            unit=row["unit"] or "",
            reference=row["reference"] or "",
            session_id=job.options["session"].pk,
        )
        for row in file
    ]


def _at_its_row(file: RecordFile, refusal: ordering.BatchRefused) -> Refusal:
    cause = refusal.cause
    located = file.refusal(file.records[refusal.position], cause.field, cause)
    return Refusal(located.reason, code=cause.code, article=cause.article)

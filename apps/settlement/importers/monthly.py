"""A retail company's prices for many accounts at once."""

from datetime import date

from django.utils.translation import gettext_lazy as _

from apps.core.actors import Actor
from apps.core.models import Kind
from apps.core.months import month_text
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import YUAN, YUAN_PER_MWH
from apps.doors.spreadsheets import Sheet
from apps.imports.previews import SAMPLE_ROWS, Preview, record_facts
from apps.imports.reader import Column, RecordFile, Source, read_month_cell, read_records
from apps.imports.registry import Importer, Job, register
from apps.participants.queries import bindings_in
from apps.settlement.gathering.monthly import prices as reads
from apps.settlement.services import prices

_HEADINGS = ["月份", "户号", "零售电价(元/MWh)", "考核费用(元)"]
_COLUMNS = (
    Column("month", ("月份", "结算月份"), read_month_cell),
    Column("account", ("户号", "用户编号")),
    Column("price", (_HEADINGS[2], "零售电价", "price(yuan/MWh)"), YUAN_PER_MWH.parse),
    Column("assessment", (_HEADINGS[3], "考核费用"), YUAN.parse, required=False, blank=True),
)


@register
class RetailPriceImporter(Importer[RecordFile]):
    key = "retail_prices"
    title = Phrase("Declared retail prices")
    intro = Phrase(
        "For a month without a spot market: each account's price in yuan/MWh, and any assessment "
        "in yuan. The template lists your accounts."
    )
    kinds = (Kind.RETAILER,)
    columns = {"month": _("Month"), "account": _("Account"), "price": _("Retail price")}
    columns |= {"assessment": _("User assessment")}
    quantity = None
    repeatable = True

    def read(self, job: Job, source: Source) -> RecordFile:
        file = read_records(source, _COLUMNS, **job.answers)
        if not file.records:
            raise Refusal(Phrase("The file has no rows below its header."), code="empty")
        heading = file.used["price"].text
        if any(unit in heading.lower() for unit in ("kwh", "千瓦", "度")):
            reason = Phrase("“%(column)s” is not in yuan/MWh.", column=heading)
            raise Refusal(reason, code="wrong_unit")
        return file

    def preview(self, job: Job, content: RecordFile) -> Preview:
        month, declared = self._declared(job.actor, content)
        prices.checked(job.actor.tenant.pk, month, declared)
        found = [each.price for each in declared.values()]
        return Preview(
            figures=[
                (Phrase("Lowest price"), YUAN_PER_MWH.phrase(min(found))),
                (Phrase("Highest price"), YUAN_PER_MWH.phrase(max(found))),
            ],
            facts=record_facts(content),
            warnings=content.warnings,
            headings=[
                Phrase("Month"),
                Phrase("Account"),
                Phrase("Retail price"),
                Phrase("User assessment"),
            ],
            rows=[
                (
                    *(month_text(month), row["account"], YUAN_PER_MWH.phrase(row["price"])),
                    YUAN.phrase(row["assessment"] or 0),
                )
                for row in content.records[:SAMPLE_ROWS]
            ],
            columns=content.header.columns,
        )

    def apply(self, job: Job, content: RecordFile) -> Phrase:
        return prices.declare(job.actor, *self._declared(job.actor, content))

    def template(self, actor: Actor) -> Sheet:
        month = reads.month_to_declare()
        rows = [(month_text(month), number) for number in _accounts(actor, month)]
        return Sheet(self.title, _HEADINGS, rows)

    def _declared(
        self, actor: Actor, file: RecordFile
    ) -> tuple[date, dict[int, prices.Declaration]]:
        month = file.records[0]["month"]
        found: dict[int, prices.Declaration] = {}
        accounts, seen = _accounts(actor, month), set()
        for row in file:
            if row["month"] != month:
                raise file.refusal(row, "month", Refusal(Phrase("A file is for one month.")))
            if row["account"] not in accounts:
                raise file.refusal(row, "account", prices.not_supplied(month))
            if row["account"] in seen:
                raise file.refusal(row, "account", Refusal(prices.TWICE, code="duplicate"))
            seen.add(row["account"])
            declaration = prices.Declaration(row["price"], row["assessment"] or 0)
            found |= dict.fromkeys(accounts[row["account"]], declaration)
        return month, found


def _accounts(actor: Actor, month: date) -> dict[str, list[int]]:
    """By number, which has two holders in the month of a transfer."""
    found: dict[str, list[int]] = {}
    supplied = actor.own(bindings_in(month), "retailer").order_by("account_id")
    for number, pk in supplied.values_list("account__number", "account"):
        found.setdefault(number, []).append(pk)
    return found

from collections.abc import Callable
from functools import partial
from typing import Any

from django.utils.translation import gettext_lazy as _

from apps.core.actors import Actor
from apps.core.models import Kind
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import KWH
from apps.desk import services, sheets
from apps.desk.queries.contacts import matches
from apps.desk.rules.details import checked
from apps.doors.spreadsheets import Sheet
from apps.imports.previews import SAMPLE_ROWS, Preview, record_facts
from apps.imports.reader import (
    Amount,
    Column,
    Quantity,
    RecordFile,
    Source,
    read_identifier,
    read_month_cell,
    read_records,
)
from apps.imports.registry import Importer, Job, register


def _optional(name: str, parse: Callable[[str], Any] | Amount, *aliases: str) -> Column:
    return Column(name, aliases, parse, required=False)


COLUMNS = (
    Column(
        "name",
        ("客户名称", "用户名称", "企业名称", "户名", "名称", "客户", "customer name", "customer"),
    ),
    _optional(
        "account_number",
        read_identifier,
        *("户号", "用电户号", "用户户号", "电力户号", "用户编号"),
        *("account number", "account no", "account"),
    ),
    _optional("person", str, "联系人", "contact person", "contact"),
    _optional("phone", str, "联系电话", "电话", "手机号", "手机", "contact phone", "mobile"),
    _optional("tags", lambda cell: [cell], "标签", "分类", "tag"),
    _optional(
        "monthly_forecast",
        Amount(Quantity.ENERGY, rounds=True),
        *("预计月用电量", "预测月用电量", "月预测电量", "预计月电量", "月均用电量", "月用电量"),
        *("monthly forecast", "forecast"),
    ),
    _optional(
        "expected_from", read_month_cell, "预计起始月", "预计起始月份", "起始月份", "expected from"
    ),
    _optional("notes", str, "备注", "跟进记录", "note", "remarks"),
)


@register
class CustomersImporter(Importer[RecordFile]):
    key = "customers"
    title = Phrase("Customers and prospects")
    intro = Phrase(
        "Your own list, which nobody else sees. A row updates the line with its account number or, "
        "without one, its name. A column that the file lacks is kept; a blank cell clears."
    )
    kinds = (Kind.RETAILER,)
    columns = {
        "name": _("Customer"),
        "account_number": _("Account number"),
        "person": _("Contact person"),
        "phone": _("Contact phone"),
        "tags": _("Tags"),
        "monthly_forecast": _("Monthly forecast"),
        "expected_from": _("Expected from"),
        "notes": _("Notes"),
    }
    repeatable = True

    def read(self, job: Job, source: Source) -> RecordFile:
        return read_records(source, COLUMNS, **job.answers)

    def preview(self, job: Job, content: RecordFile) -> Preview:
        lines = _lines(content)
        merge = services.plan_merge(job.actor, lines)
        numbers = [line.get("account_number", "") for line in lines]
        known = matches(job.actor, numbers)
        warnings = list(content.warnings)
        if strangers := sum(1 for number in numbers if number and number not in known):
            warnings.append(
                Phrase(
                    "Account numbers that are not bound to you or shared with you: %(count)s. "
                    "They are kept as typed, and matched once they are.",
                    count=strangers,
                )
            )
        return Preview(
            figures=[
                (Phrase("Lines to add"), f"{len(merge.added):,}"),
                (Phrase("Lines to change"), f"{len(merge.changed):,}"),
                (Phrase("Lines unchanged"), f"{merge.unchanged:,}"),
                (Phrase("Matched to your accounts"), f"{len(known):,}"),
            ],
            facts=record_facts(content),
            warnings=warnings,
            headings=[
                *(Phrase("Customer"), Phrase("Account number"), Phrase("Tags")),
                *(Phrase("Monthly forecast"), Phrase("Match")),
            ],
            rows=list(map(partial(_sample, known), lines[:SAMPLE_ROWS])),
            columns=content.header.columns,
        )

    def apply(self, job: Job, content: RecordFile) -> Phrase:
        return services.merge_contacts(job.actor, _lines(content))

    def template(self, actor: Actor) -> Sheet:
        return sheets.contacts([])


def _lines(file: RecordFile) -> list[dict[str, Any]]:
    if not file.records:
        raise Refusal(Phrase("The file lists no customer."), code="empty")
    lines = []
    first_rows: dict[tuple[str, str], int] = {}
    for record in file:
        try:
            line = {name: checked(name, record[name]) for name in file.used}
        except Refusal as cause:
            raise file.refusal(record, cause.field, cause) from None
        column = "account_number" if line.get("account_number") else "name"
        if (first := first_rows.setdefault((column, line[column]), record.row)) != record.row:
            reason = Phrase("“%(key)s” is also in row %(row)s.", key=line[column], row=first)
            raise file.refusal(record, column, Refusal(reason, code="duplicate"))
        lines.append(line)
    return lines


def _sample(known: dict[str, int], line: dict[str, Any]) -> list[Phrase | str]:
    number, monthly = line.get("account_number", ""), line.get("monthly_forecast")
    return [
        line["name"],
        number,
        ", ".join(line.get("tags", ())),
        "" if monthly is None else KWH.phrase(monthly),
        Phrase("Your account") if number in known else Phrase("Prospect"),
    ]

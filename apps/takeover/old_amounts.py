"""The file of what the old system charged: by account or trading unit, and perhaps by line."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

from apps.core.months import month_text
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import Fen
from apps.imports.reader import Column, Record, RecordFile, Source, read_month_cell, read_records
from apps.imports.reader.measures import MONEY
from apps.imports.reader.problems import Faults, in_row
from apps.imports.reader.sheet import empty_file
from apps.imports.reader.text import folded, is_summary
from apps.metering.importers.keys import listed
from apps.participants.models import Account, TradingUnit
from apps.participants.rules.identifiers import tidy
from apps.takeover.lists import cells
from apps.takeover.lists.cells import optional
from apps.takeover.models import Comparison

Kind = Comparison.Kind
TOTAL = ""
"""In place of a line's name."""
_AMOUNTS = ("应付电费", "电费", "结算金额", "金额", "电费金额", "结算电费", "payable", "billed")
_WHOLE = ("应付电费", "payable", "amount")
COLUMNS = (
    optional("account", (*cells.ACCOUNT.aliases, "account", "用户名称"), cells.number(200)),
    optional("unit", ("交易单元编码", "交易单元", "机组编码", "trading unit"), cells.number(200)),
    optional("party", ("市场主体",), cells.number(200)),
    optional("month", cells.MONTH.aliases, read_month_cell),
    optional("line", ("科目", "结算科目", "科目编码", "项目"), cells.number(200)),
    Column("amount", _AMOUNTS, MONEY, blank=True),
)


class Party(NamedTuple):
    kind: str
    code: str


@dataclass
class OldAmounts:
    file: RecordFile
    amounts: dict[Party, dict[str, Fen | None]] = field(default_factory=lambda: defaultdict(dict))
    """Each party's, by line."""
    warnings: list[Phrase] = field(default_factory=list)

    @property
    def kinds(self) -> set[str]:
        return {party.kind for party in self.amounts}


def read_old_amounts(source: Source, month: date, **answers: Any) -> OldAmounts:
    """Needs the market scope, to know the parties by their names too."""
    file = read_records(source, COLUMNS, **answers)
    rows = [row for row in file if row["month"] in (None, month)]
    if not rows:
        reason = Phrase("The file has no row for %(month)s.", month=month_text(month))
        raise Refusal(reason, code="other_month", field="month") if file.records else empty_file()
    old, parties, faults = OldAmounts(file, warnings=list(file.warnings)), _Parties(), []
    for row in rows:
        try:
            _add(old, parties.named_by(row), row)
        except Refusal as cause:
            faults.append(in_row(row.row, cause.reason, cause.code))
    if faults:
        raise Faults(faults)
    if others := len(file.records) - len(rows):
        old.warnings.append(Phrase("Rows of other months, passed over: %(count)s.", count=others))
    if parties.mended:
        text = Phrase(
            "Read as if their leading zeros were there: %(keys)s.", keys=listed(parties.mended)
        )
        old.warnings.append(text)
    if unread := file.unread:
        text = Phrase("Columns that were not read: %(columns)s.", columns=", ".join(unread))
        old.warnings.append(text)
    return old


def _add(old: OldAmounts, party: Party, row: Record) -> None:
    line = row["line"] or TOTAL
    if is_summary(line) or folded(line) in _WHOLE:
        line = TOTAL
    if line in old.amounts[party] and (line or old.amounts[party][line] != row["amount"]):
        reason = Phrase("%(party)s has this amount in an earlier row too.", party=party.code)
        raise Refusal(reason, code="duplicates_differ")
    old.amounts[party][line] = row["amount"]


class _Parties:
    """By number or code; failing that, by a name that only one has."""

    def __init__(self) -> None:
        accounts = Account.objects.exclude(admitted_on=None).values_list("number", "holder")
        units = TradingUnit.objects.exclude(admitted_on=None)
        rows = {
            Kind.ACCOUNT.value: accounts,
            Kind.UNIT.value: units.values_list("code", "name", "organisation__credit_code"),
        }
        self._known: set[Party] = set()
        self._aliases: dict[Party, set[str]] = defaultdict(set)
        for kind, found in rows.items():
            for code, *names in found:
                self._known.add(Party(kind, code))
                for alias in (*map(tidy, names), code.lstrip("0")):
                    self._aliases[Party(kind, alias)].add(code)
        self.mended: list[str] = []

    def named_by(self, row: Record) -> Party:
        """A row that has both is an account's, and the unit is its retail company."""
        if row["account"]:
            return self._find(row["account"], Kind.ACCOUNT.value)
        if row["unit"]:
            return self._find(row["unit"], Kind.UNIT.value)
        if row["party"]:
            return self._find(row["party"], *Kind.values)
        raise Refusal(Phrase("It names no account (户号) and no trading unit."), code="no_party")

    def _find(self, text: str, *kinds: str) -> Party:
        candidates = [Party(kind, tidy(text)) for kind in kinds]
        if known := [each for each in candidates if each in self._known]:
            return known[0]
        fitting = [Party(e.kind, code) for e in candidates for code in self._aliases.get(e, ())]
        if len(fitting) > 1:
            reason = Phrase("“%(value)s” fits more than one record.", value=text)
            raise Refusal(reason, code="ambiguous_key")
        if fitting and fitting[0].code.lstrip("0") == text:
            self.mended.append(text)
        return fitting[0] if fitting else Party(kinds[0], text)

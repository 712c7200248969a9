"""Readers of the cells that several lists share."""

import re
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from fractions import Fraction
from functools import cache
from typing import Any

from django.conf import settings
from django.utils import translation

from apps.core.months import add_months, month_of
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import read_fraction
from apps.imports.reader import (
    Amount,
    Column,
    Quantity,
    one_of_words,
    read_day,
    read_identifier,
    read_month_cell,
)
from apps.imports.reader.dates import split_date
from apps.imports.reader.problems import excerpt
from apps.imports.reader.text import folded
from apps.participants.rules.identifiers import tidy
from apps.rulebook.rules.calendar import ONE_DAY

ENERGY, PRICE = Amount(Quantity.ENERGY), Amount(Quantity.PRICE)
yes_or_no = one_of_words(
    dict.fromkeys(("是", "yes", "y", "true", "1"), True)
    | dict.fromkeys(("否", "no", "n", "false", "0"), False)
)


def optional(name: str, aliases: tuple[str, ...], parse: Any) -> Column:
    return Column(name, aliases, parse, required=False)


def text(longest: int) -> Callable[[str], str]:
    def parse(cell: str) -> str:
        words = " ".join("".join(c if c.isprintable() else " " for c in cell).split())
        return _within(words, longest)

    return parse


def number(longest: int) -> Callable[[str], str]:
    """An old system's number for something, kept as that system wrote it."""
    return lambda cell: text(longest)(read_identifier(cell))


def code(cell: str) -> str:
    """An account number or a unit's code, as meter files will name it."""
    found = _within(tidy(read_identifier(cell)), 32)
    if not re.fullmatch(r"\w[\w#./-]*", found):
        reason = Phrase("“%(value)s” is not a number or a code.", value=excerpt(cell))
        raise Refusal(reason, code="bad_code")
    return found


def identifier(read: Callable[[str], str]) -> Callable[[str], str]:
    """For digits that Excel may have taken for a number."""
    return lambda cell: read(read_identifier(cell))


def choice(words: Mapping[Any, Iterable[str]]) -> Callable[[str], str]:
    """One of the words, or what the portal itself calls the choice in either language."""

    @cache
    def meanings() -> dict[str, str]:
        found = {word: each.value for each, names in words.items() for word in (each.value, *names)}
        for language, _name in settings.LANGUAGES:
            with translation.override(language):
                found |= {str(each.label): each.value for each in words}
        return {folded(word): meaning for word, meaning in found.items()}

    def parse(cell: str) -> str:
        if folded(cell) in meanings():
            return meanings()[folded(cell)]
        # The refusal lists one name for each choice, not all their aliases.
        return one_of_words({str(each.label): each.value for each in words})(cell)

    return parse


def share(cell: str) -> Fraction:
    """0.3 or 30%."""
    written = folded(cell)
    return read_fraction(written[:-1]) / 100 if written.endswith("%") else read_fraction(written)


def small_share(cell: str) -> Fraction:
    """A bare 5 is far likelier to mean 5% than 500%."""
    if (found := share(cell)) >= 1 and not folded(cell).endswith("%"):
        reason = Phrase("Write %(value)s with a per cent sign, or as a decimal.", value=cell)
        raise Refusal(reason, code="ambiguous_share")
    return found


def last_month(cell: str) -> date:
    """A month, which may also be written as its last day."""
    if split_date(cell) and (day := read_day(cell)) == add_months(day, 1) - ONE_DAY:
        return month_of(day)
    return read_month_cell(cell)


def day_after(last_day: date | None) -> date | None:
    return last_day and last_day + ONE_DAY


def _within(words: str, longest: int) -> str:
    if len(words) > longest:
        reason = Phrase("This is longer than %(count)s characters.", count=longest)
        raise Refusal(reason, code="too_long")
    return words


CREDIT_CODE = ("统一社会信用代码", "信用代码", "unified social credit code")
ACCOUNT = Column("account", ("户号", "用户编号", "用电户号", "account number"), code)
RETAILER = Column("retailer", ("售电公司", "售电公司信用代码", "retail company"), number(200))
MONTH = Column("month", ("月份", "年月", "结算月份"), read_month_cell)
FIRST_MONTH = Column("first_month", ("起始月", "起始月份", "开始月份"), read_month_cell)
LAST_MONTH = Column("last_month", ("截止月", "截止月份", "结束月份"), last_month)
FIRST_DAY = Column("first_day", ("起始日期", "开始日期", "生效日期"), read_day)
LAST_DAY = Column("last_day", ("截止日期", "结束日期", "到期日期", "到期日"), read_day)
VOID = optional("void", ("作废",), yes_or_no)

"""Cells as people type them: full-width characters, stray spaces, and guards against Excel."""

import re

from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.imports.reader.problems import excerpt

# Not NFKC, which would also turn 10² into 102.
NARROW = {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)} | {
    "−": "-",
    "–": "-",
    "—": "-",
    "〜": "~",
    "∶": ":",
    "【": "(",
    "】": ")",
}
INVISIBLE = "\u200b\u200c\u200d\u200e\u200f\u202a\u202c\u202d\u2060\ufeff"

_NARROW = str.maketrans(NARROW)
_VISIBLE = str.maketrans("", "", INVISIBLE)
_GUARDED = re.compile(r"""="(.*)"|['`](\d+)""")
_SCIENTIFIC = re.compile(r"\d+([.,]\d+e[+-]?|e[+-])\d+", re.IGNORECASE)
_FORMATTED = re.compile(r"(\d{5,}|\d{1,3}(,\d{3}){2,})(\.0+)?")
_SUMMARY = re.compile(
    r"(.*(合计|小计|总计)|汇总|总和|共计|[日月]?(平均值?|均值|均价)|最[大小]值"
    r"|(grand|sub)?totals?|sum|average|avg|mean)(\(.*\))?:?"
)


def trimmed(cell: str) -> str:
    text = (cell if cell.isascii() else cell.translate(_VISIBLE)).strip()
    guarded = text.startswith(("=", "'", "`")) and _GUARDED.fullmatch(text)
    return (guarded[1] or guarded[2] or "").strip() if guarded else text


def folded(cell: str) -> str:
    """For comparing: narrow, in lower case and with single spaces."""
    return " ".join(trimmed(cell).translate(_NARROW).lower().split())


def is_summary(cell: str) -> bool:
    """Whether the cell is 合计 or its like, and so marks a row or column that holds no data."""
    return bool(_SUMMARY.fullmatch(folded(cell).replace(" ", "")))


def read_identifier(cell: str) -> str:
    """An account number or a name. Leading zeros stay, and so does a name's own punctuation."""
    text = trimmed(cell)
    narrow = text.translate(_NARROW)
    if not text:
        raise blank_cell()
    if _SCIENTIFIC.fullmatch(narrow):
        raise Refusal(
            Phrase(
                "Excel has turned this account number into “%(value)s” (scientific notation), "
                "and digits are lost. Format the column as text and enter the numbers again.",
                value=excerpt(text),
            ),
            code="mangled_account",
        )
    if _FORMATTED.fullmatch(narrow):
        return narrow.partition(".")[0].replace(",", "")
    return narrow if narrow.isascii() else text


def blank_cell() -> Refusal:
    return Refusal(Phrase("This cell must not be blank."), code="blank_cell")

"""Refusals that point into a file, and those that a page can put to the user as a question."""

from collections.abc import Iterable, Sequence
from string import ascii_uppercase

from apps.core.phrases import Phrase
from apps.core.refusals import Refusal


class Question(Refusal):
    """The file does not say. Read it again with one of `choices` as the option named `field`."""

    def __init__(self, reason: Phrase, *, code: str, field: str, choices: Iterable[str]) -> None:
        super().__init__(reason, code=code, field=field)
        self.choices = tuple(choices)


class Faults(Refusal):
    """Everything that is wrong with a file. It reads as the first fault."""

    def __init__(self, faults: Sequence[Refusal]) -> None:
        first = faults[0]
        super().__init__(first.reason, code=first.code, article=first.article, field=first.field)
        self.faults = faults


def faults_of(refusal: Refusal) -> Sequence[Refusal]:
    return refusal.faults if isinstance(refusal, Faults) else [refusal]


def column_letters(index: int) -> str:
    """A spreadsheet's name for the column: 0 is A and 26 is AA."""
    before, last = divmod(index, 26)
    return (column_letters(before - 1) if before else "") + ascii_uppercase[last]


def excerpt(text: str) -> str:
    """A cell made short and printable enough to quote in a message."""
    shown = "".join(char if char.isprintable() else " " for char in text[:60]).strip()
    return shown + "…" if len(text) > 60 else shown


def in_row(row: int, cause: Phrase, code: str) -> Refusal:
    return Refusal(Phrase("Row %(row)s: %(cause)s", row=row, cause=cause), code=code)


def in_cell(row: int, column: int, header: str, cause: Refusal) -> Refusal:
    name = column_letters(column) + (f" ({excerpt(header)})" if header.strip() else "")
    reason = Phrase(
        "Row %(row)s, column %(column)s: %(cause)s", row=row, column=name, cause=cause.reason
    )
    return Refusal(reason, code=cause.code, article=cause.article)

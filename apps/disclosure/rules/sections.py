"""A published table. It holds its own headings, so that it reads the same years later."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from apps.core.phrases import Phrase
from apps.core.units import MWH, YUAN, YUAN_PER_MWH, Exact, Scale, rounded

Cell = Phrase | str | int | bool | None
PERCENT = Scale(2, Phrase("per cent"), 10**4)


class Holds(StrEnum):
    TEXT = "text"
    FLAG = "flag"
    COUNT = "count"
    ENERGY = "energy"
    PRICE = "price"
    MONEY = "money"
    SHARE = "share"


SCALES = {Holds.ENERGY: MWH, Holds.PRICE: YUAN_PER_MWH, Holds.MONEY: YUAN, Holds.SHARE: PERCENT}


class Drawn(StrEnum):
    NOT = ""
    LINES = "lines"
    BARS = "bars"


@dataclass(frozen=True)
class Column:
    key: str
    label: Phrase
    holds: Holds = Holds.TEXT
    charted: bool = False

    @property
    def scale(self) -> Scale | None:
        return SCALES.get(self.holds)

    @property
    def is_number(self) -> bool:
        return self.holds not in (Holds.TEXT, Holds.FLAG)


@dataclass(frozen=True)
class Section:
    key: str
    title: Phrase
    article: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    note: Phrase | None = None
    drawn: Drawn = Drawn.NOT
    """The `charted` columns, against the first."""

    def to_json(self) -> dict[str, Any]:
        return {
            "key": self.key,
            "title": self.title.to_json(),
            "article": self.article,
            "columns": [[c.key, c.label.to_json(), c.holds.value, c.charted] for c in self.columns],
            "rows": [[_stored(cell) for cell in row] for row in self.rows],
            "note": _stored(self.note),
            "drawn": self.drawn.value,
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Section":
        return cls(
            stored["key"],
            Phrase.from_json(stored["title"]),
            stored["article"],
            [
                Column(key, Phrase.from_json(label), Holds(holds), charted)
                for key, label, holds, charted in stored["columns"]
            ],
            [[_read(cell) for cell in row] for row in stored["rows"]],
            _read(stored["note"]),
            Drawn(stored["drawn"]),
        )


def share_cell(share: Exact) -> int:
    return rounded(share * PERCENT.limit)


def digest_of(content: Sequence[dict[str, Any]]) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _stored(cell: Cell) -> Any:
    return cell.to_json() if isinstance(cell, Phrase) else cell


def _read(cell: Any) -> Any:
    return Phrase.from_json(cell) if isinstance(cell, dict) else cell

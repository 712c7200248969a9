"""Citations. Code writes `"SD-RETAIL 28"`; people read the regulation's title and article.

Code names the article that a rule was built from. A rulebook of another regulation says, in its
`Citations`, which of its own articles governs that matter.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date

from apps.core.phrases import Phrase

ADOPTED = "ADOPTED"
"""Cited for a rule that the centre follows where its own regulation is silent."""

SOURCES = {
    "SD-RETAIL": Phrase("Shandong Retail Price Risk Rules"),
    "SD-SPOT": Phrase("Shandong Forward Market Rules (2020)"),
    "SD-NONSPOT": Phrase("Shandong Forward Trading Rules (revised)"),
    "SD-2026": Phrase("Shandong Power Market Rules (2026)"),
    "GD": Phrase("Guangdong Forward Trading under a Spot Market"),
    "FJ": Phrase("Fujian Forward Trading Rules (2021 supplement)"),
    ADOPTED: Phrase("Rule adopted by this trading centre"),
}
_LAST_PART = re.compile(r"(^|[ .(])[^ .(]*$")


@dataclass(frozen=True)
class Citations:
    """Tables of replacements, applied in turn. A key is an article, a chapter or a whole source."""

    tables: tuple[Mapping[str, str], ...] = ()

    def __call__(self, article: str) -> str:
        for table in self.tables:
            key = article
            while key and key not in table:
                key = _LAST_PART.sub("", key)
            article = table.get(key, article)
        return article


def _as_written(month: date | None) -> Citations:
    return Citations()


_find: Callable[[date | None], Citations] = _as_written


def use_citations(find: Callable[[date | None], Citations]) -> None:
    global _find
    _find = find


def citations(month: date | None = None) -> Citations:
    """Those of the month's rulebook, or of today's. Without a database, nothing is replaced."""
    return _find(month)


def cite(article: str) -> Phrase:
    source, _, number = article.partition(" ")
    if not number:
        return SOURCES[source]
    return Phrase("%(source)s, art. %(number)s", source=SOURCES[source], number=number)

"""Citations. Code writes `"SD-RETAIL 28"`; people read the regulation's title and article."""

from apps.core.phrases import Phrase

SOURCES = {
    "SD-RETAIL": Phrase("Shandong Retail Price Risk Rules"),
    "SD-SPOT": Phrase("Shandong Forward Market Rules (2020)"),
    "SD-NONSPOT": Phrase("Shandong Forward Trading Rules (revised)"),
    "SD-2026": Phrase("Shandong Power Market Rules (2026)"),
    "GD": Phrase("Guangdong Forward Trading under a Spot Market"),
    "FJ": Phrase("Fujian Forward Trading Rules (2021 supplement)"),
}


def cite(article: str) -> Phrase:
    source, _, number = article.partition(" ")
    if not number:
        return SOURCES[source]
    return Phrase("%(source)s, art. %(number)s", source=SOURCES[source], number=number)

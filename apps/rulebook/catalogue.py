"""Parameters and presets.

The app that uses a parameter declares it in its `parameters.py`, with the value of the default
preset. The other presets are TOML files that list only what differs.
"""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any, Generic, TypeVar

from django.utils.module_loading import autodiscover_modules
from django.utils.translation import get_language

from apps.core.articles import ADOPTED, Citations, cite
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.rulebook.formats import Format

T = TypeVar("T")
DEFAULT_PRESET = "shandong"
PRESET_FOLDER = Path(__file__).parent / "presets"

_declared: dict[str, "Parameter[Any]"] = {}


@dataclass(frozen=True)
class Value:
    text: str
    article: str
    official: bool
    """False where the rules leave the value open, and the preset's is an example."""
    adopted_from: str = ""
    """Another regulation's article, where the preset's own is silent."""

    @property
    def source(self) -> Phrase:
        if self.adopted_from:
            return Phrase("Adopted from %(article)s", article=cite(self.adopted_from))
        return cite(self.article)


@dataclass(frozen=True, eq=False)
class Parameter(Generic[T]):
    key: str
    label: Any
    format: Format[T]
    default: str
    article: str
    official: bool = True
    revisions: Mapping[date, str] = field(default_factory=dict)
    """Later official values, by the month that they start."""

    def __post_init__(self) -> None:
        _declared[self.key] = self

    def default_in(self, month: date) -> Value:
        started = [start for start in self.revisions if start <= month]
        text = self.revisions[max(started)] if started else self.default
        return Value(text, self.article, self.official)


@dataclass(frozen=True)
class Preset:
    name: str
    titles: Mapping[str, str]
    values: Mapping[str, Value]
    citations: Citations = field(default_factory=Citations)

    @property
    def title(self) -> str:
        return self.titles.get(get_language(), self.titles["en"])

    def value(self, parameter: Parameter[Any], month: date) -> Value:
        value = self.values.get(parameter.key) or parameter.default_in(month)
        article = self.citations(value.article)
        if article == value.article:
            return value
        return Value(
            value.text, article, value.official, value.article if article == ADOPTED else ""
        )


def parameters() -> dict[str, Parameter[Any]]:
    autodiscover_modules("parameters")
    return dict(sorted(_declared.items()))


def preset_names() -> list[str]:
    return sorted(path.stem for path in PRESET_FOLDER.glob("*.toml"))


@cache
def preset(name: str) -> Preset:
    if name not in preset_names():
        reason = Phrase(
            "There is no rulebook “%(name)s”. Choose from: %(names)s.",
            name=name,
            names=", ".join(preset_names()),
        )
        raise Refusal(reason, code="unknown_preset")
    file = tomllib.loads((PRESET_FOLDER / f"{name}.toml").read_text("utf-8"))
    parent = preset(file["inherits"]) if "inherits" in file else Preset("", {}, {})
    own = {
        key: Value(entry["value"], entry["article"], not entry.get("example", False))
        for key, entry in file.get("values", {}).items()
    }
    tables = (*parent.citations.tables, *filter(None, [file.get("citations")]))
    return Preset(name, file["title"], {**parent.values, **own}, Citations(tables))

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


@dataclass(frozen=True)
class Preset:
    name: str
    titles: Mapping[str, str]
    values: Mapping[str, Value]

    @property
    def title(self) -> str:
        return self.titles.get(get_language(), self.titles["en"])

    def value(self, parameter: Parameter[Any], month: date) -> Value:
        if parameter.key in self.values:
            return self.values[parameter.key]
        started = [start for start in parameter.revisions if start <= month]
        text = parameter.revisions[max(started)] if started else parameter.default
        return Value(text, parameter.article, parameter.official)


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
    inherited = preset(file["inherits"]).values if "inherits" in file else {}
    own = {
        key: Value(entry["value"], entry["article"], not entry.get("example", False))
        for key, entry in file.get("values", {}).items()
    }
    return Preset(name, file["title"], {**inherited, **own})

"""Text that is translated when it is read, not when it is written.

Rules run without Django, and a stored notice is read by people with different languages, so
neither can call gettext on the spot. The catalogue extractor looks for `Phrase("…")`.
"""

from collections.abc import Callable
from typing import Any


def _untranslated(template: str) -> str:
    return template


_translate: Callable[[str], str] = _untranslated


def use_translator(translate: Callable[[str], str]) -> None:
    global _translate
    _translate = translate


class Phrase:
    """An English template with `%(name)s` slots. Values are kept as text, or as phrases."""

    __slots__ = ("template", "values")

    def __init__(self, template: str, /, **values: object) -> None:
        self.template = template
        self.values: dict[str, Phrase | str] = {
            name: value if isinstance(value, Phrase) else str(value)
            for name, value in values.items()
        }

    def __str__(self) -> str:
        text = _translate(self.template)
        return text % self.values if self.values else text

    def __repr__(self) -> str:
        return f"Phrase({self.template!r}, **{self.values!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Phrase) and self.to_json() == other.to_json()

    def __hash__(self) -> int:
        return hash(self.template)

    def to_json(self) -> dict[str, Any]:
        values = {
            name: value.to_json() if isinstance(value, Phrase) else value
            for name, value in self.values.items()
        }
        return {"template": self.template, "values": values}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Phrase":
        values = {
            name: cls.from_json(value) if isinstance(value, dict) else value
            for name, value in stored["values"].items()
        }
        return cls(stored["template"], **values)

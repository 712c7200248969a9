"""Strict reading of nested key-value input: a TOML file, a JSON body or stored terms."""

import tomllib
from collections.abc import Callable, Mapping
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from pathlib import Path
from typing import TypeVar

from apps.core.phrases import Phrase
from apps.core.refusals import Refusal

T = TypeVar("T")
Choice = TypeVar("Choice", bound=StrEnum)
Reader = Callable[[object], T]


class Table:
    """Hands out each key once, so that `finish` can refuse those that nobody asked for."""

    def __init__(self, values: object, path: str = "") -> None:
        self.path = path
        if not isinstance(values, Mapping):
            raise _at(path, Phrase("Expected a table of keys and values."))
        self._unread = dict(values)

    @classmethod
    def from_toml(cls, file: Path) -> "Table":
        try:
            return cls(tomllib.loads(file.read_text("utf-8-sig"), parse_float=Decimal))
        except (ValueError, RecursionError) as error:
            raise Refusal(
                Phrase("%(file)s is not valid UTF-8 TOML: %(cause)s", file=file.name, cause=error),
                code="bad_toml",
            ) from error

    def __contains__(self, key: str) -> bool:
        return key in self._unread

    def take(self, key: str, read: Reader[T]) -> T:
        if key not in self._unread:
            raise self.refusal(key, Phrase("This key is required."))
        try:
            return read(self._unread.pop(key))
        except Refusal as refusal:
            raise self.refusal(key, refusal.reason) from refusal

    def optional(self, key: str, read: Reader[T]) -> T | None:
        return self.take(key, read) if key in self else None

    def table(self, key: str) -> "Table":
        return Table(self.take(key, lambda value: value), self._name(key))

    def tables(self, key: str) -> list["Table"]:
        items = self.take(key, list_of(lambda value: value))
        return [Table(item, f"{self._name(key)}[{n}]") for n, item in enumerate(items, start=1)]

    def rest(self) -> dict[str, object]:
        """Take every key that is left, as it is."""
        values, self._unread = self._unread, {}
        return values

    def finish(self) -> None:
        for key in self._unread:
            raise self.refusal(key, Phrase("This key is unknown, or does not apply here."))

    def refusal(self, key: str, cause: Phrase) -> Refusal:
        return _at(self._name(key), cause)

    def _name(self, key: str) -> str:
        return f"{self.path}.{key}" if self.path else key


def _at(key: str, cause: Phrase) -> Refusal:
    reason = Phrase("%(key)s: %(cause)s", key=key, cause=cause) if key else cause
    return Refusal(reason, code="bad_key", field=key)


def list_of(read: Reader[T], length: int | None = None) -> Reader[tuple[T, ...]]:
    def read_list(value: object) -> tuple[T, ...]:
        if not isinstance(value, list | tuple):
            raise Refusal(Phrase("Expected a list."))
        if length is not None and len(value) != length:
            raise Refusal(
                Phrase(
                    "Expected %(wanted)s values, found %(found)s.", wanted=length, found=len(value)
                )
            )
        return tuple(read(item) for item in value)

    return read_list


def one_of(choices: type[Choice]) -> Reader[Choice]:
    def read_choice(value: object) -> Choice:
        for choice in choices:
            if choice == value:
                return choice
        raise Refusal(
            Phrase(
                "“%(value)s” is not one of: %(choices)s.", value=value, choices=", ".join(choices)
            )
        )

    return read_choice


def read_text(value: object) -> str:
    if not isinstance(value, str) or not value.strip():
        raise Refusal(Phrase("Expected text in quotes."))
    return value.strip()


def read_flag(value: object) -> bool:
    if not isinstance(value, bool):
        raise Refusal(Phrase("Expected true or false."))
    return value


def read_whole(value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, int):
        raise Refusal(Phrase("Expected a whole number."))
    return value


def read_date(value: object) -> date:
    if isinstance(value, date) and not isinstance(value, datetime):
        return value
    try:
        return date.fromisoformat(str(value))
    except ValueError:
        raise Refusal(Phrase("Expected a date like 2026-04-01.")) from None

"""The data files that a calculator's TOML file names."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.tables import Table, read_text


def take_path(table: Table, key: str, toml: Path) -> Path:
    name = table.take(key, read_text)
    if "\0" in name:
        raise table.refusal(key, Phrase("This is not a file name."))
    return toml.parent / name


@contextmanager
def about(subject: object) -> Iterator[None]:
    """Say which file or account a refusal concerns."""
    try:
        yield
    except Refusal as refusal:
        reason = Phrase("%(key)s: %(cause)s", key=subject, cause=refusal.reason)
        raise Refusal(reason, code=refusal.code, article=refusal.article) from refusal


def warn(file: Path, warnings: Iterable[Phrase]) -> None:
    for warning in warnings:
        located = Phrase("%(key)s: %(cause)s", key=file.name, cause=warning)
        print(Phrase("Warning: %(warning)s", warning=located), file=sys.stderr)

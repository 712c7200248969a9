"""Any supported file as sheets of text cells. The content tells the format, never the name."""

import io
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path

from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.imports.reader.delimited import Batch, detect_delimiter, read_batches
from apps.imports.reader.encoding import Source, detect_encoding, open_source, utf8_chunks
from apps.imports.reader.limits import LIMITS, MEGABYTE, Limits, too_large
from apps.imports.reader.workbook import XLS_MARK, ZIP_MARK, sheets_as_csv

HEAD_ROWS = 100
"""The header is looked for in this many rows."""


@dataclass(frozen=True)
class Sheet:
    source: Source
    encoding: str
    delimiter: str
    limits: Limits
    format: str = "text"
    name: str = ""

    def batches(self) -> Iterator[Batch]:
        """All the rows, read afresh on each call."""
        return read_batches(utf8_chunks(self.source, self.encoding), self.delimiter, self.limits)

    @cached_property
    def head(self) -> list[list[str]]:
        lines = (batch.line(row) for batch in self.batches() for row in range(len(batch)))
        return list(islice(lines, HEAD_ROWS))


def open_sheets(source: Source, limits: Limits = LIMITS) -> list[Sheet]:
    """A workbook's visible sheets that hold anything, or the one sheet that a text file is."""
    if isinstance(source, Path) and not source.is_file():
        with source.open("rb") as pipe:  # it can be read only once
            source = pipe.read(limits.text_bytes + 1)
    with open_source(source) as file:
        mark, size = file.read(4), file.seek(0, io.SEEK_END)
        is_workbook = mark in (ZIP_MARK, XLS_MARK)
        largest = limits.workbook_bytes if is_workbook else limits.text_bytes
        if size > largest:
            raise too_large(largest // MEGABYTE, Phrase("MB"))
        if not is_workbook:
            return [_text_sheet(source, limits)]
        file.seek(0)
        tables = sheets_as_csv(file.read(), limits)
    if not tables:
        raise empty_file()
    kind = "xlsx" if mark == ZIP_MARK else "xls"
    return [Sheet(table, "utf-8", ",", limits, kind, name) for name, table in tables.items()]


def empty_file() -> Refusal:
    return Refusal(Phrase("The file holds no data."), code="empty_file")


def _text_sheet(source: Source, limits: Limits) -> Sheet:
    encoding = detect_encoding(source)
    start = next(utf8_chunks(source, encoding))
    if start[:1024].lstrip().lower().startswith((b"<?xml", b"<html", b"<!doctype", b"<table")):
        raise Refusal(
            Phrase("This is a web page or XML. Open it in Excel or WPS and save it as xlsx."),
            code="unknown_format",
        )
    return Sheet(source, encoding, detect_delimiter(start), limits)

"""Text files: which encoding they are in, and their content as UTF-8 with LF line ends."""

import codecs
import io
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, TypeAlias

from apps.core.phrases import Phrase
from apps.core.refusals import Refusal

Source: TypeAlias = bytes | Path

CHUNK_BYTES = 8 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# A few GBK characters are valid UTF-8 by chance; this many bytes of them are not.
_SURELY_UTF8 = 12


def open_source(source: Source) -> BinaryIO:
    return source.open("rb") if isinstance(source, Path) else io.BytesIO(source)


def detect_encoding(source: Source) -> str:
    """Judged from the whole file, because the first Chinese name may be on its last line."""
    with open_source(source) as file:
        start = file.read(4096)
        for mark, encoding in _MARKS:
            if start.startswith(mark):
                return encoding
        if start.count(0) > len(start) // 8:
            return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
        file.seek(0)
        decoder = codecs.getincrementaldecoder("utf-8")()
        evidence = 0
        try:
            while chunk := file.read(CHUNK_BYTES):
                evidence += len(chunk) - len(decoder.decode(chunk))
            decoder.decode(b"", final=True)
        except UnicodeDecodeError as error:
            evidence += error.start - len(error.object[: error.start].decode())
            return "utf-8" if evidence >= _SURELY_UTF8 else "gb18030"
    return "utf-8"


def utf8_chunks(source: Source, encoding: str) -> Iterator[bytes]:
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(), translate=True)
    with open_source(source) as file:
        while True:
            chunk = file.read(CHUNK_BYTES)
            try:
                text = decoder.decode(chunk, final=not chunk)
            except UnicodeError as error:
                raise _undecodable(source, encoding) from error
            if "\0" in text:
                raise Refusal(
                    Phrase("This is not an xlsx, xls, CSV or TSV file, or it is damaged."),
                    code="unknown_format",
                )
            # Files that were joined together have byte-order marks in the middle as well.
            yield text.replace("\ufeff", "").replace("\x1a", "").encode()
            if not chunk:
                return


def _undecodable(source: Source, encoding: str) -> Refusal:
    line = 1
    with io.TextIOWrapper(open_source(source), encoding, errors="replace") as file:
        while text := file.read(CHUNK_BYTES):
            before, damage, _ = text.partition("\ufffd")
            line += before.count("\n")
            if damage:
                break
    return Refusal(
        Phrase(
            "Line %(line)s is not UTF-8, GBK or UTF-16 text. Save the file as xlsx or UTF-8 CSV.",
            line=line,
        ),
        code="bad_encoding",
    )

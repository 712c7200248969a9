"""CSV and TSV, cut into batches of text cells so that memory does not grow with the file."""

import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from apps.core.phrases import Phrase
from apps.imports.reader.limits import Limits, too_large
from apps.imports.reader.problems import in_row

BATCH_CELLS = 2_000_000

_QUOTE, _NEWLINE = b'"\n'
_LINES_IN_A_CELL = 100
_LINES_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Batch:
    """Consecutive rows. An empty cell is null, and `rows` numbers them as a spreadsheet does."""

    rows: NDArray[np.int64]
    cells: pl.DataFrame
    widths: NDArray[np.int64]
    """How many cells each row was written with, empty ones included."""

    def __len__(self) -> int:
        return len(self.rows)

    def column(self, index: int) -> pl.Series:
        if index < self.cells.width:
            return self.cells.to_series(index)
        return pl.Series(dtype=pl.String).extend_constant(None, len(self))

    def line(self, position: int) -> list[str]:
        return [cell or "" for cell in self.cells.row(position)]

    def where(self, keep: NDArray[np.bool_]) -> "Batch":
        if keep.all():
            return self
        return Batch(self.rows[keep], self.cells.filter(keep), self.widths[keep])


def detect_delimiter(start: bytes) -> str:
    """The one on most lines. Commas lose a tie, as they also group digits."""
    unquoted = re.sub(rb'"[^"]*"', b"x", start[:65536])
    # Some platforms pad comma-separated cells with a tab, to keep Excel off the leading zeros.
    lines = re.sub(rb"\t(?=[,;])|(?<=[,;])\t", b"", unquoted).split(b"\n")[:200]
    return max("\t;,", key=lambda mark: sum(mark.encode() in line.strip() for line in lines))


def read_batches(chunks: Iterable[bytes], delimiter: str, limits: Limits) -> Iterator[Batch]:
    rows = cells = 0
    for block in _whole_rows(_with_few_lines(chunks), limits):
        if not _well_quoted(block, delimiter):
            block = _requoted(block, delimiter, rows)
        ends, widths = _measure(block, delimiter)
        width = int(widths.max())
        cells += len(ends) * width
        if width > limits.columns:
            raise too_large(limits.columns, Phrase("columns"))
        if rows + len(ends) > limits.rows:
            raise too_large(limits.rows, Phrase("rows"))
        if cells > limits.cells:
            raise too_large(limits.cells, Phrase("cells"))
        # A header of our own fixes the width, however ragged the rows are.
        header = delimiter.join(f"c{index}" for index in range(width + 1)).encode() + b"\n"
        step = max(BATCH_CELLS // width, 1)
        for first in range(0, len(ends), step):
            last = min(first + step, len(ends))
            piece = block[ends[first - 1] + 1 if first else 0 : ends[last - 1] + 1]
            frame = pl.read_csv(header + piece, separator=delimiter, infer_schema=False)
            yield Batch(np.arange(rows + first, rows + last) + 1, frame, widths[first:last])
        rows += len(ends)


def _with_few_lines(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """A row takes dozens of bytes of memory, however short it is."""
    for chunk in chunks:
        if len(chunk) > _LINES_AT_ONCE and chunk.count(b"\n") > _LINES_AT_ONCE:
            starts = range(0, len(chunk), _LINES_AT_ONCE)
            yield from (chunk[start : start + _LINES_AT_ONCE] for start in starts)
        else:
            yield chunk


def _whole_rows(chunks: Iterable[bytes], limits: Limits) -> Iterator[bytes]:
    """Blocks that end with a line end, and not one inside a quoted cell."""
    rest = b""
    for chunk in chunks:
        rest += chunk
        cut = _last_row_end(rest)
        if len(rest) - cut > limits.line_bytes:
            raise too_large(limits.line_bytes, Phrase("bytes in a row"))
        if cut:
            yield rest[:cut]
        rest = rest[cut:]
    if rest:
        yield rest if rest.endswith(b"\n") else rest + b"\n"


def _last_row_end(text: bytes) -> int:
    last = cut = text.rfind(b"\n") + 1
    quotes = text.count(b'"', 0, cut)
    for _ in range(_LINES_IN_A_CELL):
        if quotes % 2 == 0:
            return cut
        earlier = text.rfind(b"\n", 0, cut - 1) + 1
        quotes -= text.count(b'"', earlier, cut)
        cut = earlier
    return last


def _well_quoted(block: bytes, delimiter: str) -> bool:
    if _QUOTE not in block:
        return True
    codes = np.frombuffer(block, np.uint8)
    quotes = np.flatnonzero(codes == _QUOTE)
    # Index -1 is the block's final line end, which serves as the start of its first line.
    outside = np.concatenate([codes[quotes[::2] - 1], codes[quotes[1::2] + 1]])
    return len(quotes) % 2 == 0 and bool(np.isin(outside, [_QUOTE, _NEWLINE, ord(delimiter)]).all())


def _requoted(block: bytes, delimiter: str, rows_before: int) -> bytes:
    """Mend spaces around quoted cells and quotes inside bare ones; refuse a quote left open."""
    mark = delimiter.encode()
    cell_with_quote = re.compile(
        rb'(?<![^%b\n])(?: *+("(?:[^"]|"")*+") *+(?=[%b\n])|[^%b\n"]*+"[^%b\n]*+)' % ((mark,) * 4)
    )
    mended, done = io.BytesIO(), 0
    for match in cell_with_quote.finditer(block):
        mended.write(block[done : match.start()])
        if match[1] is None and match[0].lstrip().startswith(b'"'):
            row = rows_before + len(_measure(mended.getvalue() + b"\n", delimiter)[0])
            cause = Phrase("A cell opens a quotation mark and does not end by closing it.")
            raise in_row(row, cause, "bad_quoting")
        mended.write(match[1] or b'"%b"' % match[0].replace(b'"', b'""'))
        done = match.end()
    return mended.getvalue() + block[done:]


def _measure(block: bytes, delimiter: str) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Where each row ends, and how many cells it has."""
    codes = np.frombuffer(block, np.uint8)
    is_end, is_mark = codes == _NEWLINE, codes == ord(delimiter)
    if _QUOTE in block:
        bare = ~np.logical_xor.accumulate(codes == _QUOTE)
        is_end &= bare
        is_mark &= bare
    ends = np.flatnonzero(is_end)
    marks = np.diff(np.searchsorted(np.flatnonzero(is_mark), ends), prepend=0)
    return ends, marks + 1

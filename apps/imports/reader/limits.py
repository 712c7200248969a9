"""How much the reader takes on. A province-month is about 1.8 million wide rows, or 300 MB."""

from dataclasses import dataclass

from apps.core.phrases import Phrase
from apps.core.refusals import Refusal

MEGABYTE = 2**20


@dataclass(frozen=True)
class Limits:
    text_bytes: int = 2048 * MEGABYTE
    line_bytes: int = MEGABYTE
    rows: int = 50_000_000
    columns: int = 500
    cells: int = 400_000_000
    workbook_bytes: int = 200 * MEGABYTE
    unpacked_bytes: int = 1024 * MEGABYTE
    packing_ratio: int = 200
    """Real workbooks unpack to 5 to 30 times their size, and zip bombs to about 1,000."""
    workbook_cells: int = 30_000_000
    workbook_memory: int = 2048 * MEGABYTE
    workbook_seconds: int = 300
    intervals: int = 250_000_000
    """Hours or quarter-hours in all the months that a file touches, counting 31 days a month."""
    records: int = 1_000_000
    sheets: int = 1000


LIMITS = Limits()
"""For a worker, or the command line."""
PAGE_LIMITS = Limits(
    text_bytes=12 * MEGABYTE,
    line_bytes=MEGABYTE // 16,
    rows=150_000,
    columns=128,
    cells=1_000_000,
    workbook_bytes=5 * MEGABYTE,
    unpacked_bytes=40 * MEGABYTE,
    workbook_cells=1_000_000,
    workbook_memory=256 * MEGABYTE,
    workbook_seconds=15,
    intervals=300_000,
    records=10_000,
    sheets=24,
)
"""For a file that the web process reads itself: one series, of up to four years' quarter-hours."""


def too_large(limit: int, of: Phrase) -> Refusal:
    return Refusal(
        Phrase(
            "The file is beyond the limit of %(limit)s %(of)s. Split it into smaller files.",
            limit=f"{limit:,}",
            of=of,
        ),
        code="file_too_large",
    )

"""xlsx and xls. Each sheet becomes CSV, so that every format takes the same path from there."""

import io
import json
import signal
import subprocess
import sys
import zipfile

from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.imports.reader import workbook_process
from apps.imports.reader.limits import MEGABYTE, Limits, too_large

ZIP_MARK = b"PK\x03\x04"
XLS_MARK = b"\xd0\xcf\x11\xe0"


def sheets_as_csv(content: bytes, limits: Limits) -> dict[str, bytes]:
    """The visible sheets that hold anything, by name."""
    if content.startswith(ZIP_MARK):
        _refuse_zip_bomb(content, limits)
    output = io.BytesIO(_convert(content, limits))
    sheets = {}
    while line := output.readline():
        name, size = json.loads(line)
        sheets[name] = output.read(size)
        if len(sheets) > limits.sheets:
            raise too_large(limits.sheets, Phrase("sheets"))
    return sheets


def _refuse_zip_bomb(content: bytes, limits: Limits) -> None:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
    except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
        raise _damaged() from error
    if unpacked > limits.unpacked_bytes:
        raise too_large(limits.unpacked_bytes // MEGABYTE, Phrase("MB once unpacked"))
    if unpacked > max(limits.packing_ratio * len(content), 10 * MEGABYTE):
        raise Refusal(
            Phrase(
                "The file unpacks to over %(ratio)s times its size, which no real workbook does.",
                ratio=limits.packing_ratio,
            ),
            code="file_too_large",
        )


def _convert(content: bytes, limits: Limits) -> bytes:
    command = [sys.executable, "-P", workbook_process.__file__]
    command += [str(limits.workbook_memory), str(limits.workbook_cells), str(limits.text_bytes)]
    try:
        done = subprocess.run(
            command, input=content, capture_output=True, timeout=limits.workbook_seconds
        )
    except subprocess.TimeoutExpired:
        raise too_large(limits.workbook_seconds, Phrase("seconds of reading")) from None
    if done.returncode in (workbook_process.TOO_LARGE, -signal.SIGABRT):
        raise Refusal(
            Phrase(
                "The workbook is beyond the limit of %(limit)s cells, counting from A1 to the "
                "last used cell. Delete stray cells far from the table, or save it as CSV.",
                limit=f"{limits.workbook_cells:,}",
            ),
            code="file_too_large",
        )
    if done.returncode == workbook_process.TOO_MUCH_TEXT:
        raise too_large(limits.text_bytes // MEGABYTE, Phrase("MB once unpacked"))
    if done.returncode == workbook_process.LOCKED:
        raise Refusal(
            Phrase("The workbook has a password. Save a copy without one."), code="locked_workbook"
        )
    if done.returncode:
        raise _damaged() from RuntimeError(done.stderr.decode(errors="replace"))
    return done.stdout


def _damaged() -> Refusal:
    return Refusal(
        Phrase("The file is damaged, or is not a workbook. Save it again as xlsx or CSV."),
        code="damaged_workbook",
    )

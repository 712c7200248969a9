"""What an uploaded file is, judged by its content and never by its name."""

from io import BytesIO
from zipfile import BadZipFile, ZipFile

from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.doors.spreadsheets import XLSX

PDF = "application/pdf"
LARGEST_UPLOAD = 20 * 2**20
LARGEST_PHOTO_PIXELS = 80_000_000
DOCX = "application/vnd.openxmlformats-officedocument.wordprocessingml.document"
EXTENSIONS = {PDF: ".pdf", "image/jpeg": ".jpg", "image/png": ".png", XLSX: ".xlsx", DOCX: ".docx"}
_MAIN_PARTS = {"xl/workbook.xml": XLSX, "word/document.xml": DOCX}


def paper_type(content: bytes, field: str, *, office: bool = False) -> str:
    """The content type of a PDF or a photo; with `office`, of a Word or Excel file too."""
    if len(content) > LARGEST_UPLOAD:
        reason = Phrase("The file is larger than %(limit)s MB.", limit=LARGEST_UPLOAD // 2**20)
        raise Refusal(reason, code="file_too_large", field=field)
    if content.startswith(b"%PDF-") and b"%%EOF" in content[-2048:]:
        return PDF
    if photo := _photo_type(content):
        return photo
    if office:
        return _office_type(content, field)
    reason = Phrase("The file is not a whole PDF, JPEG or PNG. Scan or photograph the paper again.")
    raise Refusal(reason, code="file_type", field=field)


def _office_type(content: bytes, field: str) -> str:
    try:
        with ZipFile(BytesIO(content)) as package:
            parts = package.namelist()
    except (BadZipFile, NotImplementedError, ValueError):
        parts = []
    found = [kind for part, kind in _MAIN_PARTS.items() if part in parts]
    if not found or any(part.lower().endswith("vbaproject.bin") for part in parts):
        reason = Phrase("Give a PDF, a JPEG, a PNG, or a .docx or .xlsx file without macros.")
        raise Refusal(reason, code="file_type", field=field)
    return found[0]


def _photo_type(content: bytes) -> str | None:
    from PIL import Image

    try:
        with Image.open(BytesIO(content), formats=["JPEG", "PNG"]) as image:
            if image.width * image.height > LARGEST_PHOTO_PIXELS:
                return None
            # This checks a PNG's chunks. A JPEG has only its closing mark to go by.
            image.verify()
            if image.format == "PNG":
                return "image/png"
            return "image/jpeg" if content.rfind(b"\xff\xd9") > content.rfind(b"\xff\xda") else None
    except (OSError, SyntaxError, ValueError, Image.DecompressionBombError):
        return None

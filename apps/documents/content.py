"""What an uploaded file is, judged by its content and never by its name."""

from io import BytesIO

from apps.core.phrases import Phrase
from apps.core.refusals import Refusal

PDF = "application/pdf"
LARGEST_UPLOAD = 20 * 2**20
LARGEST_PHOTO_PIXELS = 80_000_000
EXTENSIONS = {PDF: ".pdf", "image/jpeg": ".jpg", "image/png": ".png"}


def paper_type(content: bytes, field: str) -> str:
    """The content type of a PDF or a photo. Anything else is refused."""
    if len(content) > LARGEST_UPLOAD:
        reason = Phrase("The file is larger than %(limit)s MB.", limit=LARGEST_UPLOAD // 2**20)
        raise Refusal(reason, code="file_too_large", field=field)
    if content.startswith(b"%PDF-") and b"%%EOF" in content[-2048:]:
        return PDF
    if photo := _photo_type(content):
        return photo
    reason = Phrase("The file is not a whole PDF, JPEG or PNG. Scan or photograph the paper again.")
    raise Refusal(reason, code="file_type", field=field)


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

"""Invented identifiers and papers that pass the portal's checks."""

from io import BytesIO

from django.core.files.base import ContentFile
from PIL import Image, ImageDraw
from stdnum.cn import ric, uscc

from apps.core.models import Kind
from apps.participants.services.registration import Application


def credit_code(serial: int) -> str:
    stem = f"91990000{serial:09d}"
    return stem + uscc.calc_check_digit(stem)


def id_number(serial: int) -> str:
    """No province has the code 99, so this is nobody's."""
    stem = f"99{serial // 1000:04d}19800101{serial % 1000:03d}"
    return stem + ric.calc_check_digit(stem + "0")


def phone(serial: int) -> str:
    return f"140{serial:08d}"


def scan(name: str = "paper") -> ContentFile[bytes]:
    picture, stored = Image.new("L", (420, 297), "white"), BytesIO()
    ImageDraw.Draw(picture).text((150, 140), f"DEMO {name}")
    picture.save(stored, "PNG")
    return ContentFile(stored.getvalue(), f"{name}.png")


def application(kind: Kind, name: str, serial: int, letters: str = "DEMO") -> Application:
    return Application(
        name=name,
        credit_code=credit_code(serial),
        legal_representative="示例法人",
        id_number=id_number(serial),
        contact_name="示例联系人",
        contact_phone=phone(serial),
        city="示范市",
        address=f"新城区示范路{serial}号",
        licence=scan("licence"),
        undertaking=kind == Kind.RETAILER,
        renewable_undertaking=True,
        letters=letters,
    )

"""HTML templates as PDFs, with the bundled Chinese fonts and nothing fetched from anywhere."""

import os
import tempfile
import threading
import unicodedata
from functools import cache
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

from django.conf import settings
from django.template.loader import render_to_string

# Pango's font map is shared, and is not safe across threads.
_one_at_a_time = threading.Lock()
_INVISIBLE = ("Cc", "Cf", "Zs", "Zl", "Zp")
_ORDER = (
    '<match><edit name="family" mode="append_last" binding="strong">'
    "<string>Noto Sans SC</string><string>Noto Sans JP</string></edit></match>"
)
"""Whatever family a page asks for, Chinese forms of a character come before any other."""


def render_pdf(template: str, context: dict[str, Any]) -> bytes:
    html = render_to_string(template, {"centre": settings.CENTRE_NAME, **context})
    with _one_at_a_time:
        weasyprint, fonts, stylesheet = _engine()
        fetch_nothing = weasyprint.URLFetcher(allowed_protocols=())
        document = weasyprint.HTML(string=_printable(html), url_fetcher=fetch_nothing)
        return document.write_pdf(stylesheets=[stylesheet], font_config=fonts)


def missing_libraries() -> str:
    """What to tell the operator if WeasyPrint cannot load; empty if it can."""
    from ctypes.util import find_library

    if all(find_library(name) for name in ("pango-1.0", "pangoft2-1.0")):
        return ""
    return (
        "PDFs need the Pango library. On Debian or Ubuntu: "
        "apt-get install libpango-1.0-0 libpangoft2-1.0-0. On macOS: brew install pango."
    )


def _printable(html: str) -> str:
    """A character that no font has is printed as its code point, which a box would not tell."""
    lacking = {
        ord(character): f"[U+{ord(character):04X}]"
        for character in set(html) - _characters()
        if unicodedata.category(character) not in _INVISIBLE
        and not unicodedata.name(character, "").startswith("VARIATION SELECTOR")
    }
    return html.translate(lacking) if lacking else html


def _font_files() -> list[Path]:
    """The main font, then those for rare characters: one that is bundled, and the operator's."""
    import pylopdf_fonts_jp
    import pylopdf_fonts_zh_cn

    added = sorted(settings.PDF_FONTS.glob("*.[oOtT][tT][fF]"))
    return [pylopdf_fonts_zh_cn.sans_path(), pylopdf_fonts_jp.sans_path(), *added]


@cache
def _characters() -> frozenset[str]:
    import uharfbuzz

    faces = [uharfbuzz.Face(uharfbuzz.Blob.from_file_path(str(path))) for path in _font_files()]
    return frozenset(chr(code) for face in faces for code in face.unicodes)


@cache
def _engine() -> tuple[Any, Any, Any]:
    # The machine's other fonts are not on offer, so a statement looks the same everywhere.
    folders = dict.fromkeys(escape(str(path.parent)) for path in _font_files())
    font_cache = escape(str(settings.DATA_DIR / "font-cache"))
    with tempfile.NamedTemporaryFile("w", suffix=".conf") as config:
        places = "".join(f"<dir>{folder}</dir>" for folder in folders)
        config.write(f"<fontconfig>{places}<cachedir>{font_cache}</cachedir>{_ORDER}</fontconfig>")
        config.flush()
        os.environ["FONTCONFIG_FILE"] = config.name
        try:
            import weasyprint
            from weasyprint.pdf.fonts import Font
            from weasyprint.text.fonts import FontConfiguration

            fonts = FontConfiguration()
        finally:
            del os.environ["FONTCONFIG_FILE"]
    Font.subset = _subset
    style = Path(settings.RESOURCES, "static", "css", "pdf.css").read_text()
    return weasyprint, fonts, weasyprint.CSS(string=style, font_config=fonts)


def _subset(font: Any, glyphs: dict[int, str], hinting: bool) -> None:
    """Without the system's libharfbuzz-subset, WeasyPrint's own subsetting takes seconds a page.

    This replaces a private method, which is why WeasyPrint's major version is pinned.
    """
    import uharfbuzz

    if not glyphs:
        return
    wanted = uharfbuzz.SubsetInput()
    wanted.glyph_set.update(glyphs)
    flags = uharfbuzz.SubsetFlags
    wanted.flags = (
        flags.RETAIN_GIDS | flags.DESUBROUTINIZE | flags.NO_HINTING | flags.NOTDEF_OUTLINE
    )
    wanted.drop_table_tag_set.update(int.from_bytes(tag) for tag in (b"GPOS", b"GSUB", b"BASE"))
    face = uharfbuzz.Face(font.file_content, font.index)
    font.file_content = uharfbuzz.subset(face, wanted).blob.data

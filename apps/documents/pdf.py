"""HTML templates as PDFs, with the bundled Chinese font and nothing fetched from anywhere."""

import os
import tempfile
import threading
from functools import cache
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

from django.conf import settings
from django.template.loader import render_to_string

# Pango's font map is shared, and is not safe across threads.
_one_at_a_time = threading.Lock()


def render_pdf(template: str, context: dict[str, Any]) -> bytes:
    html = render_to_string(template, {"centre": settings.CENTRE_NAME, **context})
    with _one_at_a_time:
        weasyprint, fonts, stylesheet = _engine()
        fetch_nothing = weasyprint.URLFetcher(allowed_protocols=())
        document = weasyprint.HTML(string=html, url_fetcher=fetch_nothing)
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


@cache
def _engine() -> tuple[Any, Any, Any]:
    import pylopdf_fonts_zh_cn

    # Only our own font is on offer, so a statement looks the same on every machine.
    font_folder = escape(str(pylopdf_fonts_zh_cn.sans_path().parent))
    font_cache = escape(str(settings.DATA_DIR / "font-cache"))
    with tempfile.NamedTemporaryFile("w", suffix=".conf") as config:
        config.write(
            f"<fontconfig><dir>{font_folder}</dir><cachedir>{font_cache}</cachedir></fontconfig>"
        )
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

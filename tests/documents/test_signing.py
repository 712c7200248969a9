"""Certificates that lapse, timestamps, and names with rare characters."""

from contextlib import contextmanager
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, HTTPServer
from io import BytesIO
from threading import Thread

import pytest
from asn1crypto import keys, tsp
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign.timestamps import DummyTimeStamper
from pyhanko.sign.validation import validate_pdf_signature
from pyhanko_certvalidator import ValidationContext
from pypdf import PdfReader

from apps.core.phrases import Phrase
from apps.documents import pdf, services, signing
from apps.documents.models import Attachment
from tests.support import certificates
from tests.support.doors import browser, refused


def issue(title="结算单"):
    return services.issue(Phrase(title), "N-1", "pdf/base.html", {}, None).attachment.read()


@pytest.fixture
def operators(market, settings, tmp_path):
    return certificates.install(settings, tmp_path, "2026-03-01", "2026-06-01")


@pytest.mark.parametrize(
    ("moment", "status"),
    [
        ("2026-03-01 07:59", "not_yet_valid"),
        ("2026-05-02 07:59", "ok"),
        ("2026-05-02 08:00", "expiring"),
        ("2026-06-01 08:01", "expired"),
    ],
)
def test_a_certificate_signs_only_while_it_is_valid(operators, travel, moment, status):
    travel(moment)
    state = signing.certificate_state()
    assert (state.status, state.expires_at) == (status, datetime(2026, 6, 1, tzinfo=UTC))
    if status in ("ok", "expiring"):
        assert b"/ByteRange" in issue()
    else:
        with refused("certificate_invalid", "expired at 2026-06-01 08:00|not valid yet"):
            issue()
        assert not Attachment.objects.exists()


@pytest.mark.parametrize("setting", ["SIGNING_PASSPHRASE", "SIGNING_CERTIFICATE"])
def test_a_wrong_passphrase_or_path_is_a_state_and_a_refusal(operators, settings, setting):
    setattr(settings, setting, "wrong")
    assert signing.certificate_state().status == "unreadable"
    with refused("certificate_invalid", "cannot be read"):
        issue()
    assert "cannot be read" in browser().get("/verify/certificate/").text


class Authority(BaseHTTPRequestHandler):
    def do_POST(self):
        request = tsp.TimeStampReq.load(self.rfile.read(int(self.headers["Content-Length"])))
        fault = self.server.fault
        if fault == "another digest":
            request["message_imprint"]["hashed_message"] = bytes(32)
        if fault == "another nonce":
            request["nonce"] = 7
        answer = self.server.stamper.request_tsa_response(request).dump()
        self.send_response(503 if fault == "down" else 200)
        self.send_header("Content-Type", "application/timestamp-reply")
        self.end_headers()
        self.wfile.write({"rubbish": b"<html>", "cut": answer[:200]}.get(fault, answer))

    def log_message(self, *args):
        pass


@contextmanager
def authority(settings):
    key, certificate = certificates.make("2026-01-01", "2036-01-01", stamps=True)
    with HTTPServer(("127.0.0.1", 0), Authority) as server:
        server.fault, server.root = "", certificates.as_asn1(certificate)
        server.stamper = DummyTimeStamper(
            server.root, keys.PrivateKeyInfo.load(certificates.der(key))
        )
        settings.TIMESTAMP_URL = f"http://127.0.0.1:{server.server_port}/"
        Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield server
        finally:
            server.shutdown()


def test_a_signature_carries_the_services_timestamp_or_is_not_made(operators, settings):
    with authority(settings) as server:
        (signature,) = PdfFileReader(BytesIO(issue())).embedded_signatures
        trust = ValidationContext(trust_roots=[certificates.as_asn1(operators), server.root])
        stamp = validate_pdf_signature(signature, trust, trust).timestamp_validity
        assert stamp.intact and stamp.trusted
        assert stamp.timestamp == datetime(2026, 3, 10, 2, tzinfo=UTC)

        for server.fault in ("down", "rubbish", "cut", "another digest", "another nonce"):
            with refused("timestamp_unavailable"):
                issue()
    assert Attachment.objects.count() == 1


def printed(content):
    page = PdfReader(BytesIO(content)).pages[0]
    fonts = [font.get_object()["/BaseFont"] for font in page["/Resources"]["/Font"].values()]
    return "".join(page.extract_text().split()), {name.partition("+")[2] for name in fonts}


def test_a_rare_character_is_drawn_and_common_ones_keep_their_chinese_forms(market, caplog):
    text, fonts = printed(issue("𠮷野家"))
    assert "𠮷野家" in text
    assert fonts == {"Noto-Sans-SC", "Noto-Sans-JP"}
    assert ".notdef" not in caplog.text
    assert printed(issue("直骨电力"))[1] == {"Noto-Sans-SC"}


def test_a_character_that_no_font_has_is_spelt_out_until_a_font_is_added(
    market, settings, tmp_path, caplog, request
):
    def forget_fonts():
        pdf._engine.cache_clear()
        pdf._characters.cache_clear()

    request.addfinalizer(forget_fonts)
    settings.PDF_FONTS = tmp_path
    forget_fonts()
    assert "王[U+20000]" in printed(issue("王𠀀"))[0]

    font = FontBuilder(1000)
    font.setupGlyphOrder([".notdef", "rare"])
    font.setupCharacterMap({0x20000: "rare"})
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0)), pen.lineTo((500, 800)), pen.lineTo((900, 0)), pen.closePath()
    font.setupGlyf(dict.fromkeys([".notdef", "rare"], pen.glyph()))
    font.setupHorizontalMetrics(dict.fromkeys([".notdef", "rare"], (1000, 0)))
    font.setupHorizontalHeader(ascent=800, descent=-200)
    font.setupNameTable({"familyName": "Rare", "styleName": "Regular"})
    font.setupOS2(), font.setupPost()
    font.save(tmp_path / "rare.ttf")
    forget_fonts()
    text, fonts = printed(issue("王𠀀"))
    assert "王𠀀" in text and "Rare" in fonts
    assert ".notdef" not in caplog.text

from decimal import Decimal
from io import BytesIO
from unittest import mock
from zipfile import ZipFile

import pytest
from asn1crypto import x509
from cryptography.hazmat.primitives.serialization import Encoding
from django.core.files.base import ContentFile
from django.utils import translation
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign.validation import validate_pdf_signature
from pyhanko_certvalidator import ValidationContext
from pypdf import PdfReader
from python_calamine import CalamineWorkbook

from apps.core.phrases import Phrase
from apps.documents import pdf, services, signing
from apps.doors.spreadsheets import Sheet, workbook
from apps.portal.demo.inventions import scan
from tests.support import cast, doors
from tests.support.doors import refused


@pytest.fixture
def document(market):
    return services.issue(
        Phrase("结算单"), "N-1", "pdf/base.html", {}, cast.participant().tenant.pk
    )


def signature_of(content):
    trusted = x509.Certificate.load(signing.certificate().public_bytes(Encoding.DER))
    (signature,) = PdfFileReader(BytesIO(content)).embedded_signatures
    return validate_pdf_signature(signature, ValidationContext(trust_roots=[trusted]))


def test_a_document_bears_a_signature_that_any_change_breaks(document):
    content = document.attachment.read()
    assert signature_of(content).bottom_line
    assert not signature_of(content.replace(b"%PDF-1.7", b"%PDF-1.6", 1)).intact


def test_the_verification_page_knows_the_file_and_not_an_altered_copy(document):
    def verify(**given):
        return doors.browser().post("/verify/", given).text

    content = document.attachment.read()
    assert "exactly the one" in verify(file=ContentFile(content, "a.pdf"))
    assert "No document" in verify(file=ContentFile(content + b" ", "a.pdf"), code=document.code)
    assert document.attachment.sha256 in verify(code=document.code.lower())


def test_a_kept_document_is_in_chinese_whoever_asks_first(market):
    with translation.override("en"):
        kept = services.issue(Phrase("Contract"), "N-2", "pdf/base.html", {}, None)
    assert "合同" in PdfReader(BytesIO(kept.attachment.read())).pages[0].extract_text()


def test_chinese_is_real_text_in_a_small_file_without_the_systems_subsetter(market):
    pdf.render_pdf("pdf/base.html", {})
    with (
        mock.patch("weasyprint.pdf.fonts.harfbuzz_subset", None),
        mock.patch("weasyprint.pdf.fonts.Font._fonttools_subset") as slow,
    ):
        content = pdf.render_pdf("pdf/base.html", {"title": "电费结算单"})
    assert "电费结算单" in PdfReader(BytesIO(content)).pages[0].extract_text()
    assert len(content) < 200_000
    assert not slow.called


def test_rendering_reads_no_outside_file(market, tmp_path):
    picture = tmp_path / "picture.png"
    picture.write_bytes(scan().read())
    with mock.patch.object(pdf, "render_to_string", return_value=f'<img src="{picture.as_uri()}">'):
        assert not PdfReader(BytesIO(pdf.render_pdf("", {}))).pages[0].images


def test_an_attachment_is_named_for_what_it_is_and_served_only_to_the_entitled(market):
    owner, partner = cast.participant(), cast.participant()
    kept = services.attach(
        ContentFile(scan().read(), "../page.html"),
        owner.tenant.pk,
        shared_with_id=partner.tenant.pk,
    )
    assert (kept.name, kept.content_type) == ("page.png", "image/png")
    askers = [owner, partner, cast.participant(), None]
    assert [doors.browser(each).get(kept.get_absolute_url()).status_code for each in askers] == [
        200,
        200,
        404,
        404,
    ]


@pytest.mark.parametrize("content", [b"", b"%PDF-1.7 cut short", scan().read()[:200], b"<svg/>"])
def test_a_damaged_or_foreign_file_is_refused(content):
    with refused("file_type"):
        services.attach(ContentFile(content, "a.pdf"), None)


def test_text_stays_text_in_a_spreadsheet():
    content = workbook(
        Sheet("a/b", ["Name", "Account", "Yuan"], [["=1+1", "007", Decimal("0.10")]])
    )
    assert b"<f>" not in ZipFile(BytesIO(content)).read("xl/worksheets/sheet1.xml")
    assert CalamineWorkbook.from_filelike(BytesIO(content)).get_sheet_by_index(0).to_python()[
        1
    ] == ["=1+1", "007", 0.1]

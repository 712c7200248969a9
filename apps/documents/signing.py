"""The platform's digital signature on PDFs."""

import logging
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import StrEnum
from io import BytesIO
from pathlib import Path

from cryptography import x509
from cryptography.fernet import InvalidToken
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import pkcs12
from cryptography.x509.oid import NameOID
from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.utils import timezone

from apps.core import clock, encryption, files
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal

logger = logging.getLogger(__name__)

OWN_KEY = "keys/signing.p12.encrypted"
WARNING_PERIOD = timedelta(days=30)


class Validity(StrEnum):
    OK = "ok"
    EXPIRING = "expiring"
    EXPIRED = "expired"
    NOT_YET_VALID = "not_yet_valid"
    UNREADABLE = "unreadable"


@dataclass(frozen=True)
class CertificateState:
    status: Validity
    self_signed: bool
    expires_at: datetime | None = None

    @property
    def can_sign(self) -> bool:
        return self.status in (Validity.OK, Validity.EXPIRING)

    @property
    def summary(self) -> Phrase:
        if self.expires_at is None:
            return Phrase("The signing certificate cannot be read.")
        if self.status == Validity.NOT_YET_VALID:
            return Phrase("The signing certificate is not valid yet.")
        moment = clock.moment_text(self.expires_at)
        if self.status == Validity.EXPIRED:
            return Phrase("The signing certificate expired at %(moment)s.", moment=moment)
        return Phrase("The signing certificate expires at %(moment)s.", moment=moment)


def certificate_state() -> CertificateState:
    """By the real clock, as a PDF reader would judge it."""
    is_own = not settings.SIGNING_CERTIFICATE
    try:
        found = certificate()
    except (OSError, ValueError, InvalidToken) as error:
        logger.error("The signing certificate cannot be read: %r", error)
        return CertificateState(Validity.UNREADABLE, is_own)
    now, end = timezone.now(), found.not_valid_after_utc
    if now > end:
        status = Validity.EXPIRED
    elif now < found.not_valid_before_utc and not is_own:
        status = Validity.NOT_YET_VALID
    else:
        status = Validity.EXPIRING if end - now <= WARNING_PERIOD else Validity.OK
    return CertificateState(status, found.issuer == found.subject, end)


def sign_pdf(pdf: bytes) -> bytes:
    """Refuses, rather than sign with a lapsed certificate or without a promised timestamp."""
    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
    from pyhanko.sign import fields, signers

    from apps.documents.timestamps import timestamper

    if not (state := certificate_state()).can_sign:
        reason = Phrase(
            "No document can be signed until the centre replaces its certificate. %(why)s",
            why=state.summary,
        )
        raise Refusal(reason, code="certificate_invalid")
    bundle, passphrase = _key_bundle()
    signer = signers.SimpleSigner.load_pkcs12_data(bundle, other_certs=[], passphrase=passphrase)
    details = signers.PdfSignatureMetadata(
        field_name="Platform", md_algorithm="sha256", subfilter=fields.SigSeedSubFilter.PADES
    )
    writer = IncrementalPdfFileWriter(BytesIO(pdf))
    return signers.sign_pdf(writer, details, signer, timestamper=timestamper()).getvalue()


def certificate() -> x509.Certificate:
    key, found, _ = pkcs12.load_key_and_certificates(*_key_bundle())
    if key is None or found is None:
        raise ValueError("DIANSHI_SIGNING_CERTIFICATE must hold a certificate and its key")
    return found


def _key_bundle() -> tuple[bytes, bytes | None]:
    """The operator's certificate, or one that the installation makes for itself."""
    if settings.SIGNING_CERTIFICATE:
        passphrase = settings.SIGNING_PASSPHRASE.encode() or None
        return Path(settings.SIGNING_CERTIFICATE).read_bytes(), passphrase
    if not default_storage.exists(OWN_KEY):
        files.save(OWN_KEY, ContentFile(encryption.encrypt(_self_signed())))
    with default_storage.open(OWN_KEY) as stored:
        return encryption.decrypt(stored.read()), None


def _self_signed() -> bytes:
    key = ec.generate_private_key(ec.SECP256R1())
    name = x509.Name([x509.NameAttribute(NameOID.ORGANIZATION_NAME, settings.CENTRE_NAME)])
    signing_only = x509.KeyUsage(True, True, False, False, False, False, False, False, False)
    now = timezone.now()
    made = (
        x509.CertificateBuilder(name, name, key.public_key(), x509.random_serial_number())
        .not_valid_before(now - timedelta(days=1))
        .not_valid_after(now + timedelta(days=20 * 365))
        .add_extension(signing_only, critical=True)
        .sign(key, hashes.SHA256())
    )
    return pkcs12.serialize_key_and_certificates(
        b"dianshi", key, made, None, serialization.NoEncryption()
    )

"""The platform's digital signature on PDFs."""

from datetime import timedelta
from io import BytesIO
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import pkcs12
from cryptography.x509.oid import NameOID
from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.utils import timezone

from apps.core import encryption

OWN_KEY = "keys/signing.p12.encrypted"


def sign_pdf(pdf: bytes) -> bytes:
    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
    from pyhanko.sign import fields, signers

    bundle, passphrase = _key_bundle()
    signer = signers.SimpleSigner.load_pkcs12_data(bundle, other_certs=[], passphrase=passphrase)
    details = signers.PdfSignatureMetadata(
        field_name="Platform", md_algorithm="sha256", subfilter=fields.SigSeedSubFilter.PADES
    )
    return signers.sign_pdf(IncrementalPdfFileWriter(BytesIO(pdf)), details, signer).getvalue()


def certificate() -> x509.Certificate:
    found = pkcs12.load_key_and_certificates(*_key_bundle())[1]
    if found is None:
        raise ValueError("DIANSHI_SIGNING_CERTIFICATE holds no certificate")
    return found


def _key_bundle() -> tuple[bytes, bytes | None]:
    """The operator's certificate, or one that the installation makes for itself."""
    if settings.SIGNING_CERTIFICATE:
        passphrase = settings.SIGNING_PASSPHRASE.encode() or None
        return Path(settings.SIGNING_CERTIFICATE).read_bytes(), passphrase
    if not default_storage.exists(OWN_KEY):
        default_storage.save(OWN_KEY, ContentFile(encryption.encrypt(_self_signed())))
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

"""Certificates with chosen dates."""

from datetime import UTC, datetime

import asn1crypto.x509
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import Encoding, pkcs12
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID


def make(first_day, last_day, *, stamps=False):
    key = (
        rsa.generate_private_key(65537, 2048) if stamps else ec.generate_private_key(ec.SECP256R1())
    )
    name = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, "Stamps" if stamps else "Centre")])
    builder = (
        x509.CertificateBuilder(name, name, key.public_key(), x509.random_serial_number())
        .not_valid_before(datetime.fromisoformat(first_day).replace(tzinfo=UTC))
        .not_valid_after(datetime.fromisoformat(last_day).replace(tzinfo=UTC))
        .add_extension(x509.KeyUsage(True, True, *[False] * 7), critical=True)
    )
    if stamps:
        usage = x509.ExtendedKeyUsage([ExtendedKeyUsageOID.TIME_STAMPING])
        builder = builder.add_extension(usage, critical=True)
    return key, builder.sign(key, hashes.SHA256())


def install(settings, folder, first_day, last_day):
    """Have the platform sign with a new certificate, as an operator would."""
    key, certificate = make(first_day, last_day)
    lock = serialization.BestAvailableEncryption(b"phrase")
    path = folder / "centre.p12"
    path.write_bytes(pkcs12.serialize_key_and_certificates(b"", key, certificate, None, lock))
    settings.SIGNING_CERTIFICATE, settings.SIGNING_PASSPHRASE = str(path), "phrase"
    return certificate


def as_asn1(certificate):
    return asn1crypto.x509.Certificate.load(certificate.public_bytes(Encoding.DER))


def der(key):
    plain = serialization.NoEncryption()
    return key.private_bytes(Encoding.DER, serialization.PrivateFormat.PKCS8, plain)

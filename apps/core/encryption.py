"""Encryption at rest, and keyed fingerprints for looking up what is encrypted."""

import base64
import hashlib
import hmac

from cryptography.fernet import Fernet
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from django.conf import settings


def _key(purpose: bytes) -> bytes:
    return hmac.digest(settings.ENCRYPTION_KEY.encode(), purpose, hashlib.sha256)


def _cipher() -> Fernet:
    return Fernet(base64.urlsafe_b64encode(_key(b"encryption")))


def encrypt(plain: bytes) -> bytes:
    return _cipher().encrypt(plain)


def decrypt(secret: bytes) -> bytes:
    return _cipher().decrypt(secret)


def fingerprint(text: str) -> str:
    return hmac.new(_key(b"fingerprint"), text.encode(), hashlib.sha256).hexdigest()


def signing_key(purpose: str) -> Ed25519PrivateKey:
    """It follows from the installation's key, which the database does not hold."""
    return Ed25519PrivateKey.from_private_bytes(_key(f"signing {purpose}".encode()))

"""Backups in the age format. The server holds only public keys, so it cannot read its backups."""

import os
import re
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import pyrage

from config.runtime.installation import LaunchError

MARK = b"age-encryption.org/"


def make_key(path: Path) -> str:
    """Write a secret key as `age-keygen` would, and return its public key."""
    secret = pyrage.x25519.Identity.generate()
    try:
        with open(path, "x", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            file.write(f"# public key: {secret.to_public()}\n{secret}\n")
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise LaunchError(f"{path} could not be written: {error.strerror}.") from error
    return str(secret.to_public())


def public_keys(recipients: Sequence[str]) -> list[Any]:
    try:
        return [pyrage.x25519.Recipient.from_str(each) for each in recipients]
    except pyrage.RecipientError:
        # The value is not repeated, in case it is the secret key.
        raise LaunchError(
            "DIANSHI_BACKUP_RECIPIENTS takes public keys (age1…), as `dianshi backupkey` prints."
        ) from None


@contextmanager
def encrypted(file: IO[bytes], recipients: Sequence[str]) -> Iterator[IO[bytes]]:
    """Where to write so that `file` gets it encrypted, or as it is if there are no recipients."""
    if not (keys := public_keys(recipients)):
        yield file
        return
    read_end, write_end = os.pipe()

    def encrypt() -> None:
        with os.fdopen(read_end, "rb") as plain, _watched(file) as output:
            pyrage.encrypt_io(plain, output, keys)

    with ThreadPoolExecutor(1) as thread:
        encryption = thread.submit(encrypt)
        # If the encryption fails, the pipe breaks, and its own error says why.
        with suppress(BrokenPipeError), os.fdopen(write_end, "wb") as plain:
            yield plain
        encryption.result()


@contextmanager
def decrypted(path: Path, key: Path | None, near: Path) -> Iterator[Path]:
    """The backup itself if it is not encrypted, or else a private copy on the disk of `near`."""
    try:
        with path.open("rb") as file:
            is_encrypted = file.read(len(MARK)) == MARK
    except OSError as error:
        raise LaunchError(f"{path} is not a usable backup: {error}") from error
    if not is_encrypted:
        yield path
        return
    if key is None:
        raise LaunchError(f"{path} is encrypted. Name the backup key's file with --key.")
    secret_keys = _secret_keys(key)
    folder = next(each for each in near.resolve().parents if each.is_dir())
    with tempfile.TemporaryDirectory(dir=folder if os.access(folder, os.W_OK) else None) as private:
        copy = Path(private, path.name)
        try:
            with path.open("rb") as file, copy.open("wb") as plain, _watched(plain) as output:
                pyrage.decrypt_io(file, output, secret_keys)
        except (pyrage.DecryptError, OSError) as error:
            raise LaunchError(f"{path} could not be decrypted with {key}: {error}") from error
        yield copy


def _secret_keys(path: Path) -> list[Any]:
    """A key may have been through any editor. Its letters are ASCII, so UTF-16 only adds NULs."""
    try:
        with path.open("rb") as file:
            written = re.findall(rb"AGE-SECRET-KEY-1\w+", file.read(2**16).replace(b"\0", b""))
        found = [pyrage.x25519.Identity.from_str(each.decode()) for each in written]
    except OSError as error:
        raise LaunchError(f"{path} cannot be read: {error.strerror}.") from error
    except pyrage.IdentityError:
        found = []
    if not found:
        raise LaunchError(f"{path} is not a backup key: it must hold a whole AGE-SECRET-KEY-….")
    return found


class _Watched:
    def __init__(self, file: IO[bytes]) -> None:
        self.file = file
        self.error: OSError | None = None

    def write(self, content: bytes) -> int:
        try:
            return self.file.write(content)
        except OSError as error:
            self.error = error
            raise

    def flush(self) -> None:
        """Whoever owns the file does."""


@contextmanager
def _watched(file: IO[bytes]) -> Iterator[_Watched]:
    """pyrage drops an error in its last write, and hides the cause of any other."""
    output = _Watched(file)
    try:
        yield output
    finally:
        if output.error:
            raise output.error

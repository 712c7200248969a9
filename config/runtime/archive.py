"""The backup format: a zip of the database dump, the stored files and the installation's keys.

It may be encrypted as a whole, in the age format (`encrypting`).
"""

import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import Any
from zipfile import BadZipFile, ZipFile

from config.runtime import encrypting
from config.runtime.installation import LaunchError

FORMAT = "dianshi-backup-1"
MANIFEST, DUMP, FILES = "manifest.json", "database.dump", "files/"


@contextmanager
def writing(
    path: Path, installation: dict[str, Any], recipients: Sequence[str] = ()
) -> Iterator[ZipFile]:
    """The backup gets its name only once it is whole. With `recipients`, only they can read it."""
    if path.exists():
        raise LaunchError(f"{path} already exists.")
    draft = path.with_name(f"{path.name}.draft")
    try:
        with open(draft, "wb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            with encrypting.encrypted(file, recipients) as plain, ZipFile(plain, "w") as archive:
                archive.writestr(
                    MANIFEST, json.dumps({"format": FORMAT, "installation": installation})
                )
                yield archive
            file.flush()
            os.fsync(file.fileno())
        draft.rename(path)
        _sync(path.parent)
    except OSError as error:
        raise LaunchError(f"{path} could not be written: {error}") from error
    finally:
        with suppress(OSError):
            draft.unlink()


def _sync(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def checked_installation(path: Path) -> dict[str, Any]:
    """Read the whole backup against its checksums, and return its installation's record."""
    try:
        with ZipFile(path) as archive:
            manifest = json.loads(archive.read(MANIFEST))
            if manifest["format"] != FORMAT:
                raise ValueError(f"its format is {manifest['format']}")
            archive.getinfo(DUMP)
            for name in archive.namelist():
                if ".." in PurePosixPath(name).parts or name.startswith(f"{FILES}/"):
                    raise ValueError(f"it holds the path {name}")
            if damaged := archive.testzip():
                raise ValueError(f"{damaged} is damaged")
            return manifest["installation"]
    except (OSError, BadZipFile, LookupError, TypeError, ValueError) as error:
        raise LaunchError(f"{path} is not a usable backup: {error}") from error

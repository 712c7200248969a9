"""Copying an installation out to a backup, and back in."""

import hashlib
import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from zipfile import ZipFile

from django.conf import settings
from django.core.files.base import File
from django.core.files.storage import default_storage
from django.db import connection

from apps.core import audit
from apps.core.tenancy import MARKET, market_scope
from apps.documents.models import Attachment
from config.runtime import archive
from config.runtime.installation import LaunchError
from config.runtime.postgres import bundled_programs


def back_up(path: Path) -> None:
    """Safe while the market runs: the dump is one snapshot, and stored files never change."""
    keys = {"secret_key": settings.SECRET_KEY, "encryption_key": settings.ENCRYPTION_KEY}
    with archive.writing(path, {"demo": settings.DEMO, **keys}) as backup:
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            dump = Path(folder, archive.DUMP)
            _run(
                "pg_dump",
                "--format=custom",
                "--compress=1",
                "--enable-row-security",
                f"--file={dump}",
            )
            backup.write(dump, archive.DUMP)
        for name in _stored_files():
            with (
                suppress(FileNotFoundError),
                default_storage.open(name) as stored,
                backup.open(archive.FILES + name, "w", force_zip64=True) as copy,
            ):
                shutil.copyfileobj(stored, copy)


def restore(path: Path) -> None:
    if connection.introspection.table_names():
        raise LaunchError("The database is not empty. A backup is restored into an empty one.")
    with ZipFile(path) as backup, tempfile.TemporaryDirectory(dir=settings.DATA_DIR) as folder:
        for member in backup.namelist():
            name = member.removeprefix(archive.FILES)
            if name != member and not default_storage.exists(name):
                with backup.open(member) as content:
                    default_storage.save(name, File(content))
        dump = backup.extract(archive.DUMP, folder)
        options = ("--no-owner", "--no-privileges", "--no-comments", "--single-transaction")
        _run("pg_restore", *options, f"--dbname={connection.settings_dict['NAME']}", dump)
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")


def faults() -> Iterator[str]:
    """What is wrong with the audit trail or with a stored file."""
    with market_scope("every tenant's records are checked"):
        for entry in audit.broken_entries():
            yield f"The audit trail is broken at {entry}."
        for name, sha256 in Attachment.objects.values_list("file", "sha256").iterator():
            if not default_storage.exists(name):
                yield f"The file {name} is missing."
                continue
            with default_storage.open(name) as stored:
                if hashlib.file_digest(stored, "sha256").hexdigest() != sha256:
                    yield f"The file {name} was altered."


def _stored_files(folder: str = "") -> Iterator[str]:
    folders, files = default_storage.listdir(folder)
    yield from (folder + name for name in files)
    for name in folders:
        yield from _stored_files(f"{folder}{name}/")


def _run(program: str, *arguments: str) -> None:
    database = connection.settings_dict
    parts = {
        "PGHOST": "HOST",
        "PGPORT": "PORT",
        "PGUSER": "USER",
        "PGPASSWORD": "PASSWORD",
        "PGDATABASE": "NAME",
    }
    environment = {name: str(database[key]) for name, key in parts.items() if database[key]}
    if sslmode := database["OPTIONS"].get("sslmode"):
        environment["PGSSLMODE"] = sslmode
    # The application's own role can copy every row, since the market scope shows them all.
    environment["PGOPTIONS"] = f"-c dianshi.tenant={MARKET}"
    command = [_program(program), *arguments]
    result = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    if result.returncode:
        raise LaunchError(f"{program} failed:\n{result.stderr}")


def _program(name: str) -> str:
    """An older server cannot take what the bundled tools write, so it needs its own."""
    major = connection.pg_version // 10_000  # type: ignore[attr-defined]
    bundled = bundled_programs()
    if bundled.parent.name.endswith(str(major)):
        return str(bundled / name)
    if found := shutil.which(name, path=f"/usr/lib/postgresql/{major}/bin") or shutil.which(name):
        return found
    raise LaunchError(f"{name} for PostgreSQL {major} is not installed.")

"""Copying an installation out to a backup, and back in."""

import hashlib
import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO
from zipfile import ZipFile

from django.conf import settings
from django.core.files.base import File
from django.core.files.storage import default_storage
from django.db import connection
from django.utils import timezone

from apps.core import audit, checkpoints, files
from apps.core.models import Backup
from apps.core.tenancy import MARKET, market_scope
from apps.documents.models import Attachment
from config.runtime import archive
from config.runtime.installation import LaunchError
from config.runtime.postgres import bundled_programs


def back_up(path: Path, *, scheduled: bool = False) -> None:
    """Safe while the market runs: the dump is one snapshot, and stored files never change."""
    attempt = Backup(
        path=str(path.resolve()),
        is_scheduled=scheduled,
        is_encrypted=bool(settings.BACKUP_RECIPIENTS),
        started_at=timezone.now(),
    )
    try:
        _write(path)
        attempt.size = path.stat().st_size
    except Exception as error:
        attempt.error = str(error) or repr(error)
        raise
    finally:
        # A database that awaits its upgrade has no such table, and most needs its backup.
        if Backup._meta.db_table in connection.introspection.table_names():
            with market_scope("backups are the centre's"):
                attempt.save()


def _write(path: Path) -> None:
    keys = {"secret_key": settings.SECRET_KEY, "encryption_key": settings.ENCRYPTION_KEY}
    # A checkpoint made after the snapshot would vouch for entries that the dump lacks.
    in_time = set(files.names_in(checkpoints.FOLDER))
    record = {"demo": settings.DEMO, **keys}
    with archive.writing(path, record, settings.BACKUP_RECIPIENTS) as backup:
        with backup.open(archive.DUMP, "w", force_zip64=True) as dump:
            _run("pg_dump", "--format=custom", "--compress=1", "--enable-row-security", into=dump)
        for name in files.names_in():
            if name in in_time or not name.startswith(checkpoints.FOLDER):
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
                    files.save(name, File(content))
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
        yield from checkpoints.faults()
        for name, sha256 in Attachment.objects.values_list("file", "sha256").iterator():
            if not default_storage.exists(name):
                yield f"The file {name} is missing."
                continue
            with default_storage.open(name) as stored:
                if hashlib.file_digest(stored, "sha256").hexdigest() != sha256:
                    yield f"The file {name} was altered."


def _run(program: str, *arguments: str, into: IO[bytes] | None = None) -> None:
    database = connection.settings_dict
    parts = {"PGUSER": "USER", "PGPASSWORD": "PASSWORD", "PGDATABASE": "NAME"}
    environment = {name: str(database[key]) for name, key in parts.items() if database[key]}
    # The address may name several servers. This is the one that answered.
    connection.ensure_connection()
    server = connection.connection.info
    environment |= {"PGHOST": server.host, "PGPORT": str(server.port)}
    if sslmode := database["OPTIONS"].get("sslmode"):
        environment["PGSSLMODE"] = sslmode
    # The application's own role can copy every row, since the market scope shows them all.
    environment["PGOPTIONS"] = f"-c dianshi.tenant={MARKET}"
    command = [_program(program), *arguments]
    with tempfile.TemporaryFile("w+") as errors:
        output = subprocess.PIPE if into else subprocess.DEVNULL
        with subprocess.Popen(
            command, env=os.environ | environment, stdout=output, stderr=errors
        ) as process:
            if into and process.stdout:
                shutil.copyfileobj(process.stdout, into)
        if process.returncode:
            errors.seek(0)
            raise LaunchError(f"{program} failed:\n{errors.read()}")


def _program(name: str) -> str:
    """An older server cannot take what the bundled tools write, so it needs its own."""
    major = connection.pg_version // 10_000  # type: ignore[attr-defined]
    bundled = bundled_programs()
    if bundled.parent.name.endswith(str(major)):
        return str(bundled / name)
    if found := shutil.which(name, path=f"/usr/lib/postgresql/{major}/bin") or shutil.which(name):
        return found
    raise LaunchError(f"{name} for PostgreSQL {major} is not installed.")

"""The data folder of one installation: its secrets, its files and its embedded database."""

import fcntl
import json
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any


class LaunchError(Exception):
    """Something that the operator has to put right. Shown without a traceback."""


def write_private(path: Path, content: dict[str, Any]) -> None:
    """Write JSON that only the owner can read, whole or not at all."""
    draft = path.with_suffix(".draft")
    with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "w") as file:
        json.dump(content, file, indent=2, ensure_ascii=False)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)


class Installation:
    def __init__(self, folder: Path, *, demo: bool | None = None) -> None:
        """Open the folder, or create it. With `demo` given, refuse a folder of the other kind."""
        self.folder = folder.resolve()
        self.logs = self.folder / "logs"
        self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        self.logs.mkdir(mode=0o700, exist_ok=True)
        record = self.folder / "installation.json"
        if not record.exists():
            keys = {name: secrets.token_urlsafe(48) for name in ("secret_key", "encryption_key")}
            write_private(record, {"demo": bool(demo), **keys})
        self._record = json.loads(record.read_text())
        self.demo: bool = self._record["demo"]
        if demo is not None and demo != self.demo:
            kind = "a demo" if self.demo else "a real market"
            raise LaunchError(f"{self.folder} holds {kind}. Give another folder with --data.")

    @classmethod
    def from_backup(cls, folder: Path, record: dict[str, Any]) -> "Installation":
        if folder.exists() and any(folder.iterdir()):
            raise LaunchError(f"{folder} is not empty. Restore into a new folder, with --data.")
        if os.environ.get("DIANSHI_ENCRYPTION_KEY") not in (None, record["encryption_key"]):
            raise LaunchError(
                "DIANSHI_ENCRYPTION_KEY is not the key that this backup was made with."
            )
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        write_private(folder / "installation.json", record)
        return cls(folder)

    def export(self) -> None:
        """Put the installation into the environment, where the settings and children read it."""
        os.environ["DJANGO_SETTINGS_MODULE"] = "config.settings"
        os.environ["DIANSHI_DATA"] = str(self.folder)
        os.environ["DIANSHI_DEMO"] = "1" if self.demo else ""
        os.environ.setdefault("DIANSHI_SECRET_KEY", self._record["secret_key"])
        os.environ.setdefault("DIANSHI_ENCRYPTION_KEY", self._record["encryption_key"])
        with suppress(FileNotFoundError):
            served = json.loads((self.folder / "served.json").read_text())
            os.environ.setdefault("DIANSHI_URL", served["url"])

    def remember_address(self) -> None:
        """Keep the address being served, so that other commands' links lead to it."""
        write_private(self.folder / "served.json", {"url": os.environ["DIANSHI_URL"]})

    @contextmanager
    def claim(self) -> Iterator[bool]:
        """Yield whether this process alone runs the installation. A hard kill frees the claim."""
        with (self.folder / "running.lock").open("w") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                claimed = False
            else:
                claimed = True
            yield claimed

    def advertise(self, addresses: dict[str, str]) -> None:
        """Tell other `dianshi` commands where the running services listen."""
        write_private(self.folder / "running.json", addresses)

    def advertised(self) -> dict[str, str]:
        try:
            return json.loads((self.folder / "running.json").read_text())
        except FileNotFoundError:
            raise LaunchError(f"Dianshi is still starting from {self.folder}. Try again.") from None

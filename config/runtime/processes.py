"""Child processes that log to a file, can be restarted, and do not outlive their parent."""

import ctypes
import os
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from config.runtime.installation import LaunchError

PR_SET_PDEATHSIG = 1
PATIENCE_SECONDS = 120
LARGEST_LOG_BYTES, OLD_LOGS = 10 * 2**20, 9


def follow_parent(stop_signal: int) -> None:
    """Have this process sent `stop_signal` when its parent ends."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, stop_signal)


@dataclass
class Service:
    name: str
    command: list[str]
    logs: Path
    is_ready: Callable[[], bool] = lambda: True
    stop_signal: int = signal.SIGTERM
    options: dict[str, Any] = field(default_factory=dict)
    process: "subprocess.Popen[bytes] | None" = None

    @property
    def log(self) -> Path:
        return self.logs / f"{self.name}.log"

    @property
    def running(self) -> bool:
        return self.process is not None and self.process.poll() is None

    def start(self) -> None:
        self._kill_group()
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                self.command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
                preexec_fn=partial(follow_parent, self.stop_signal),
                **self.options,
            )

    def rotate_log(self) -> None:
        """By copying and emptying it, since the process keeps it open."""
        if not self.log.exists() or self.log.stat().st_size < LARGEST_LOG_BYTES:
            return
        for number in range(OLD_LOGS - 1, 0, -1):
            with suppress(FileNotFoundError):
                Path(f"{self.log}.{number}").replace(f"{self.log}.{number + 1}")
        try:
            shutil.copyfile(self.log, f"{self.log}.1")
        finally:
            os.truncate(self.log, 0)

    def wait_until_ready(self, *, retries: int = 5) -> None:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not self.is_ready():
            if not self.running and retries:
                # After a hard kill, the previous process may still be letting go.
                retries -= 1
                time.sleep(1)
                self.start()
            elif not self.running or time.monotonic() > deadline:
                tail = "\n".join(self.log.read_text(errors="replace").splitlines()[-15:])
                raise LaunchError(f"The {self.name} did not start. {self.log} ends:\n{tail}")
            time.sleep(0.05)

    def ask_to_stop(self) -> None:
        if self.process and self.running:
            self.process.send_signal(self.stop_signal)

    def stop(self) -> None:
        self.ask_to_stop()
        self.wait_until_stopped()

    def wait_until_stopped(self) -> None:
        if self.process:
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(20)
        self._kill_group()

    def _kill_group(self) -> None:
        """Workers that a dead master left behind would keep its port or its tasks."""
        if self.process:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()
            self.process = None

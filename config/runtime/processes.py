"""Child processes that log to a file, can be restarted, and do not outlive their parent."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from config.runtime.installation import LaunchError

PR_SET_PDEATHSIG = 1
PATIENCE_SECONDS = 120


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
                preexec_fn=self._follow_parent,
                **self.options,
            )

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

    def _follow_parent(self) -> None:
        if sys.platform == "linux":
            ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, self.stop_signal)

"""The kinds of background work. Each has its own queue and processes, so none waits for another.

The settings and the launcher read this too, so it imports nothing of Django.
"""

from enum import Enum
from typing import NamedTuple

MINUTE, HOUR = 60, 3600
GRACE_SECONDS = 30
"""From the exception that ends a task at its limit, to the killing of a task that ignores it."""


class Limits(NamedTuple):
    """In seconds; 0 is no limit."""

    statement: int
    lock: int
    idle_in_transaction: int


class Lane(Enum):
    TRADING = "trading", 1, 1, 2 * MINUTE, Limits(MINUTE, 2, MINUTE)
    """Clears calls and closes sessions. It soon leaves a locked session, to serve the others."""
    SWEEP = "sweep", 2, 3, 30 * MINUTE, Limits(5 * MINUTE, 10, 5 * MINUTE)
    """Deadlines and housekeeping."""
    MESSAGES = "messages", 2, 0, 2 * MINUTE, Limits(MINUTE, 10, MINUTE)
    """A process for each channel."""
    WORK = "celery", 2, 30, 6 * HOUR, Limits(30 * MINUTE, 5 * MINUTE, 30 * MINUTE)
    """Settlement, imports, and any task that names no lane."""

    def __init__(
        self, queue: str, processes: int, sweep_seconds: int, task_seconds: int, limits: Limits
    ) -> None:
        self.queue, self.processes, self.limits = queue, processes, limits
        self.sweep_seconds, self.task_seconds = sweep_seconds, task_seconds

    @property
    def key(self) -> str:
        return self.name.lower()

    @property
    def task_options(self) -> dict[str, int]:
        """Its time limits, for `shared_task`. The settings route a task to its queue."""
        soft = self.task_seconds
        return {"soft_time_limit": soft, "time_limit": soft + GRACE_SECONDS}

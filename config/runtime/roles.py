"""The command lines of the three application processes."""

import os
import sys

from apps.core.lanes import Lane

CELERY = [sys.executable, "-P", "-m", "celery", "--app", "config.celery"]


def web(host: str, port: int) -> list[str]:
    bind = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
    workers = os.environ.get("DIANSHI_WEB_WORKERS", "2")
    command = [sys.executable, "-P", "-m", "gunicorn", "config.wsgi", "--bind", bind, "--preload"]
    command += ["--workers", workers, "--threads", "4", "--timeout", "120", "--no-control-socket"]
    # Rendering PDFs makes a process grow, so each is replaced in time.
    return [*command, "--max-requests", "20000", "--max-requests-jitter", "2000"]


def workers(*lanes: str) -> list[str]:
    """A Celery worker for each of these lanes, or else for each of all."""
    return [sys.executable, "-P", "-m", "config.runtime.workers", *lanes]


def worker() -> list[str]:
    """One Celery worker, whose processes serve all the lanes in turn."""
    return [*CELERY, *worker_arguments(None)]


def worker_arguments(lane: Lane | None) -> list[str]:
    processes = str((lane or Lane.WORK).processes)
    if lane in (None, Lane.WORK):
        processes = os.environ.get("DIANSHI_TASK_WORKERS", processes)
    arguments = ["worker", "--concurrency", processes, "--loglevel", "WARNING"]
    if lane:
        arguments += ["--queues", lane.queue, "--hostname", f"{lane.key}@%h"]
    return [*arguments, "--without-gossip", "--without-mingle", "--without-heartbeat"]


def beat() -> list[str]:
    # The schedule is constant, so it needs no state file.
    return [*CELERY, "beat", "--scheduler", "celery.beat.Scheduler", "--loglevel", "WARNING"]

"""The command lines of the three application processes."""

import os
import sys

CELERY = [sys.executable, "-P", "-m", "celery", "--app", "config.celery"]


def web(host: str, port: int) -> list[str]:
    bind = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
    workers = os.environ.get("DIANSHI_WEB_WORKERS", "2")
    command = [sys.executable, "-P", "-m", "gunicorn", "config.wsgi", "--bind", bind, "--preload"]
    command += ["--workers", workers, "--threads", "4", "--timeout", "120", "--no-control-socket"]
    # Rendering PDFs makes a process grow, so each is replaced in time.
    return [*command, "--max-requests", "20000", "--max-requests-jitter", "2000"]


def worker() -> list[str]:
    concurrency = os.environ.get("DIANSHI_TASK_WORKERS", "2")
    command = [*CELERY, "worker", "--concurrency", concurrency, "--loglevel", "WARNING"]
    return [*command, "--without-gossip", "--without-mingle", "--without-heartbeat"]


def beat() -> list[str]:
    # The schedule is one constant entry, so it needs no state file.
    return [*CELERY, "beat", "--scheduler", "celery.beat.Scheduler", "--loglevel", "WARNING"]

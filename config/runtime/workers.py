"""`dianshi worker`: a Celery worker for each lane, forked from one copy of the application."""

import gc
import multiprocessing
import os
import signal
import sys
import time
from collections.abc import Sequence
from multiprocessing.process import BaseProcess

from apps.core.lanes import Lane
from config.celery import app
from config.runtime import roles
from config.runtime.processes import follow_parent

STOP_SIGNALS = (signal.SIGTERM, signal.SIGINT, signal.SIGQUIT)


def main(lanes: Sequence[Lane]) -> None:
    app.loader.import_default_modules()
    os.environ["CELERY_SKIP_CHECKS"] = "1"
    # The collector would otherwise write to every object, and each process end with its own copy.
    gc.freeze()
    received: list[int] = []
    for stop_signal in STOP_SIGNALS:
        signal.signal(stop_signal, lambda number, frame: received.append(number))
    workers = {lane: _start(lane) for lane in lanes}
    while not received:
        for lane, worker in workers.items():
            if not worker.is_alive():
                print(f"The {lane.key} worker stopped; starting it again.", file=sys.stderr)
                workers[lane] = _start(lane)
        time.sleep(0.5)
    # As in Celery, SIGQUIT abandons the tasks in hand, and the others let them finish.
    while alive := [worker.pid for worker in workers.values() if worker.is_alive() and worker.pid]:
        if received:
            number = signal.SIGQUIT if received.pop() == signal.SIGQUIT else signal.SIGTERM
            for pid in alive:
                os.kill(pid, number)
        time.sleep(0.05)


def _start(lane: Lane) -> BaseProcess:
    worker = multiprocessing.get_context("fork").Process(target=_serve, args=[lane])
    worker.start()
    return worker


def _serve(lane: Lane) -> None:
    follow_parent(signal.SIGKILL)
    for stop_signal in STOP_SIGNALS:
        signal.signal(stop_signal, signal.SIG_DFL)
    app.worker_main(["--quiet", *roles.worker_arguments(lane)])


if __name__ == "__main__":
    main([Lane[name.upper()] for name in sys.argv[1:]] or list(Lane))

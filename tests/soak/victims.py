"""Ways to end a demo's processes. Only descendants of the soak's own launcher are touched."""

import signal
from contextlib import suppress

import psutil

from tests.support.installation import wait_for

SERVICES = {
    "web": "config.wsgi",
    "workers": "config.runtime.workers",
    "beat": "celery.beat.Scheduler",
    "broker": "valkey-server",
    "database": "bin/postgres",
}
WAYS = ("kill", "kill the parent of", "kill one process of", "restart")


def blows(random):
    """Endless pairs of a way and a service. Each service comes once in every five."""
    while True:
        for service in random.sample(list(SERVICES), len(SERVICES)):
            yield random.choice(WAYS), service


def strike(demo, way, service, random):
    """Returns once the victims have gone. Starting them again is the product's business."""
    parent = wait_for(lambda: _find(demo, service))
    family = [parent, *parent.children(recursive=True)]
    victims = {"kill": family, "kill one process of": [random.choice(family)]}.get(way, [parent])
    polite = signal.SIGINT if service == "database" else signal.SIGTERM
    for victim in victims:
        with suppress(psutil.NoSuchProcess):
            victim.send_signal(polite if way == "restart" else signal.SIGKILL)
    wait_for(lambda: all(map(_has_ended, victims)))


def _find(demo, service):
    for child in psutil.Process(demo.process.pid).children():
        with suppress(psutil.Error):
            if SERVICES[service] in " ".join(child.cmdline()):
                return child
    return None


def _has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    return True

"""`dianshi serve` and `dianshi demo`: start everything, keep it running, stop it all."""

import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from http.client import HTTPConnection, HTTPException

from config.runtime import roles
from config.runtime.broker import embedded_broker
from config.runtime.installation import Installation, LaunchError
from config.runtime.postgres import embedded_postgres
from config.runtime.processes import Service


@contextmanager
def backing_services(installation: Installation) -> Iterator[list[Service]]:
    """Run whichever of the database and the broker the environment does not name."""
    services, addresses = [], {}
    with ExitStack() as stack:
        if not os.environ.get("DATABASE_URL"):
            cluster = installation.folder / "postgres"
            postgres = stack.enter_context(embedded_postgres(cluster, installation.logs))
            addresses["DATABASE_URL"] = postgres.url()
            services.append(postgres.service)
        if not os.environ.get("REDIS_URL"):
            broker = stack.enter_context(embedded_broker(installation.logs))
            addresses["REDIS_URL"] = broker.url
            services.append(broker.service)
        os.environ.update(addresses)
        installation.advertise(addresses)
        yield services


@contextmanager
def connected(installation: Installation) -> Iterator[None]:
    """For a one-off command: join the running installation, or start its services meanwhile."""
    installation.export()
    if os.environ.get("DATABASE_URL") and os.environ.get("REDIS_URL"):
        yield
        return
    with installation.claim() as alone:
        if alone:
            with backing_services(installation):
                yield
        else:
            os.environ.update(installation.advertised())
            yield


def default_address(host: str, port: int) -> str:
    """Let links lead to where the server listens, unless DIANSHI_URL is set. Returns the host."""
    local = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    url = f"http://[{local}]:{port}" if ":" in local else f"http://{local}:{port}"
    os.environ.setdefault("DIANSHI_URL", url)
    return local


def launch(installation: Installation, host: str, port: int, rulebook: str | None) -> None:
    local = default_address(host, port)
    installation.export()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with suppress(KeyboardInterrupt), installation.claim() as alone:
        if not alone:
            raise LaunchError(f"Dianshi is already running from {installation.folder}.")
        _require_free_port(host, port)
        installation.remember_address()
        with backing_services(installation) as backing:
            _prepare(rulebook)
            logs = installation.logs
            web = Service("web", roles.web(host, port), logs, lambda: _healthy(local, port))
            application = [web, Service("worker", roles.workers(), logs)]
            application.append(Service("beat", roles.beat(), logs))
            try:
                for service in application:
                    service.start()
                web.wait_until_ready(retries=0)
                _announce(installation)
                _supervise([*backing, *application])
            finally:
                _stop(application)


def _require_free_port(host: str, port: int) -> None:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for patience in range(10, -1, -1):
        try:
            socket.create_server((host, port), family=family).close()
            return
        except OSError as error:
            if not patience:
                raise LaunchError(f"Cannot listen on {host}:{port}: {error.strerror}.") from error
            time.sleep(0.3)


def _prepare(rulebook: str | None) -> None:
    # In a child, so that this long-lived process never holds Django or its connections.
    command = [sys.executable, "-P", "-m", "django", "prepare"]
    if subprocess.call(command + (["--rulebook", rulebook] if rulebook else [])):
        raise LaunchError("The installation could not be prepared.")


def _healthy(host: str, port: int) -> bool:
    connection = HTTPConnection(host, port, timeout=5)
    try:
        connection.request("GET", "/healthz")
        return connection.getresponse().status == 200
    except (OSError, HTTPException):
        return False
    finally:
        connection.close()


def _announce(installation: Installation) -> None:
    url = os.environ["DIANSHI_URL"]
    if installation.demo:
        # The file appears only now, so that whoever waits for it finds a working portal.
        (installation.folder / "demo.pending.json").replace(installation.folder / "demo.json")
    print(f"Dianshi is running at {url}  (Ctrl-C stops it; logs are in {installation.logs})")
    sys.stdout.flush()


def _supervise(services: list[Service]) -> None:
    while True:
        time.sleep(1)
        for service in services:
            try:
                if not service.running:
                    print(f"The {service.name} stopped; starting it again.", file=sys.stderr)
                    service.start()
                service.rotate_log()
            except OSError as error:
                # A full disk, say. The other services must not go down for it.
                print(f"Could not look after the {service.name}: {error}", file=sys.stderr)


def _stop(services: list[Service]) -> None:
    for stop_signal in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop_signal, signal.SIG_IGN)
    for service in services:
        service.ask_to_stop()
    for service in services:
        service.wait_until_stopped()

"""A real `dianshi demo` or `dianshi serve`, as a subprocess."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import Request, urlopen

import psycopg

ROOT = Path(__file__).parents[2]
DIANSHI = [sys.executable, str(ROOT / "manage.py")]


def clean_environment(**extra):
    ours = ("DIANSHI_", "DJANGO_", "DATABASE_URL", "REDIS_URL")
    kept = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
    return kept | {"DIANSHI_PUBLIC_RATE": "100000"} | extra


def dianshi(*arguments, tree=ROOT, **environment):
    line = [sys.executable, tree / "manage.py", *map(str, arguments)]
    return subprocess.run(
        line,
        cwd=tree,
        env=clean_environment(**environment),
        capture_output=True,
        text=True,
        timeout=300,
    )


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.25)
    return result


class Running:
    def __init__(self, process, folder, url):
        self.process, self.folder, self.url = process, folder, url

    @property
    def tokens(self):
        return json.loads((self.folder / "demo.json").read_text())["tokens"]

    def call(self, persona, path, body=None, **headers):
        """Ask the API, and return the status and the body."""
        headers |= {"Accept-Language": "en", "Content-Type": "application/json"}
        if persona:
            headers["Authorization"] = f"Token {self.tokens[persona]}"
        url = self.url + (path if path.startswith("/") else f"/api/v1/{path}")
        data = None if body is None else json.dumps(body).encode()
        try:
            response = urlopen(Request(url, data, headers), timeout=60)
        except HTTPError as error:
            response = error
        with response:
            content = response.read()
            is_json = "json" in response.headers.get("Content-Type", "")
            return response.status, json.loads(content) if is_json else content


@contextmanager
def running(command, folder, *options, tree=ROOT, **environment):
    port = free_port()
    line = [sys.executable, tree / "manage.py", command, "--data", folder, "--port", str(port)]
    line += options
    # Celery imports from its working directory before anywhere else.
    process = subprocess.Popen(
        line, cwd=tree, env=clean_environment(**environment), stdout=subprocess.PIPE, text=True
    )
    try:
        assert any("is running at" in each for each in process.stdout), "it did not start"
        yield Running(process, folder, f"http://127.0.0.1:{port}")
    finally:
        process.terminate()
        process.wait(90)
        process.stdout.close()


def set_demo_clock(server, moment):
    """On a demo's PostgreSQL, before the demo starts. Its clock runs on while it lies unused."""
    with psycopg.connect(server.url()) as database:
        change = 'UPDATE core_trainingclock SET "offset" = %s::timestamptz - now()'
        database.execute(change, [f"{moment}+08"])

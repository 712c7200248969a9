"""Kill and restart a demo's processes at random, under work, and check that all comes right."""

import argparse
import json
import os
import tempfile
from pathlib import Path

import django

from config.runtime.installation import Installation
from config.runtime.postgres import embedded_postgres
from tests.support.installation import clean_environment, running, set_demo_clock
from tests.support.moody import gateways

parser = argparse.ArgumentParser("./dev soak", description=__doc__)
parser.add_argument("--kills", type=int, default=200, help="default: %(default)s")
parser.add_argument("--seed", type=int, default=1, help="default: %(default)s")
parser.add_argument("--data", type=Path, help="a new folder to keep, or a demo not yet used")
options = parser.parse_args()

with tempfile.TemporaryDirectory() as scratch, gateways() as outside:
    folder = options.data or Path(scratch, "demo")
    if not (folder / "demo.json").exists():
        print("Furnishing a demo …", flush=True)
        with running("demo", folder):
            pass
    with embedded_postgres(folder.resolve() / "postgres", folder / "logs") as server:
        set_demo_clock(server, "2026-07-14 08:55")
    with running("demo", folder, **outside.environment) as demo:
        # This process joins the installation too, to play its staff and to look at its rows.
        addresses = json.loads((folder / "running.json").read_text())
        environment = clean_environment(**outside.environment, **addresses)
        os.environ.clear()
        os.environ.update(environment)
        Installation(folder).export()
        django.setup()
        from tests.soak.rounds import soak

        soak(demo, outside, options.kills, options.seed)

"""Matching and bills beside other products, installed into an environment of their own."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from random import Random

from tests.benchmarks import rules

PEERS = [
    "assume-framework==0.6.0",
    "order-matching==0.12.0",
    "polars",
    "pandera",
    "NREL-PySAM==7.1.1.post1",
]


def peers_ms(orders):
    given = json.dumps([(order.side, order.price / 1000, order.volume / 1000) for order in orders])
    with tempfile.TemporaryDirectory() as folder:
        python, script = f"{folder}/bin/python", Path(__file__).with_name("peer_work.py")
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", *PEERS], check=True)
        said = subprocess.check_output([python, "-P", script], input=given, text=True, cwd=folder)
    return json.loads(said.splitlines()[-1])


def main():
    orders = rules.orders(Random(1), 10_000)
    ours = (*rules.matching_ms(orders), rules.Bills(Random(1)).account_year_ms(("fixed", None)))
    rows = (("call, ASSUME", 50), ("continuous, order-matching", 100), ("account-year, PySAM", 5))
    for (name, target), own, theirs in zip(rows, ours, peers_ms(orders), strict=True):
        ratio = f"{theirs / own:.1f}× faster (target {target}×)"
        print(f"{name}: {own:.2f} ms against {theirs:.1f}, {ratio}")


if __name__ == "__main__":
    main()

"""Reading a province-month of meter data, against `polars.read_csv` of the same file."""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from apps.core.months import days_of
from apps.metering.files import read_meter

TARGET_RATIO, TARGET_MEGABYTES = 15, 2048


def write_month(path, accounts, points, month=date(2026, 4, 1), first_number=0):
    """Returns the total in kWh."""
    random, total = np.random.default_rng(1), 0
    days = [str(day) for day in days_of(month)]
    ends = range(1440 // points, 1441, 1440 // points)
    labels = [f"{minute // 60:02}:{minute % 60:02}(MWh)" for minute in ends]
    with path.open("wb") as file:
        for first in range(0, accounts, 2000):
            numbers = [f"{first_number + n:013}" for n in range(first, min(first + 2000, accounts))]
            kwh = random.integers(0, 20_000, (points, len(numbers) * len(days)))
            total += int(kwh.sum())
            table = {"户号": np.repeat(numbers, len(days)), "日期": days * len(numbers)}
            table |= dict(zip(labels, kwh / 1000, strict=True))
            pl.DataFrame(table).write_csv(file, include_header=first == 0, float_precision=3)
    return total


def time_polars(path):
    start = time.perf_counter()
    pl.read_csv(path)
    return time.perf_counter() - start


def time_reader(path):
    start = time.perf_counter()
    file = read_meter(path)
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak // (2**20 if sys.platform == "darwin" else 2**10)
    return seconds, megabytes, file.description.totals["energy"]


def alone(function, *arguments):
    """In a fresh process, so that its peak memory is its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def main(accounts=60_000, points=24):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "meter.csv"
        written = alone(write_month, path, accounts, points)
        baseline = min(alone(time_polars, path) for _ in range(2))
        seconds, megabytes, total = alone(time_reader, path)
        size = path.stat().st_size // 2**20
    assert total == written, f"read {total} kWh of {written}"
    print(
        f"meter file, {accounts:,} accounts, {points} points, {size} MB: {seconds:.1f} s, "
        f"{seconds / baseline:.1f}× polars.read_csv ({baseline:.2f} s; target {TARGET_RATIO}×), "
        f"peak {megabytes} MB (target {TARGET_MEGABYTES})"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--accounts", type=int, default=60_000)
    parser.add_argument("--points", type=int, choices=[24, 96], default=24)
    main(**vars(parser.parse_args()))

"""`dianshi take-over` of a province's lists into a new installation, and of ten times as many."""

import argparse
import csv
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from random import Random

from stdnum.cn import uscc

from tests.support.installation import DIANSHI, clean_environment

TARGET_SECONDS, TARGET_MEGABYTES, TARGET_GROWTH = 120, 2048, 12
CASE = Path(__file__).parents[1] / "cases" / "take-over" / "market"
ACCOUNTS_PER_COMPANY = 80


def code(serial):
    stem = f"91990000{serial:09d}"
    return stem + uscc.calc_check_digit(stem)


def write_lists(folder, accounts):
    """A holder for each account, and a year's contract with terms of its own."""
    random, companies = Random(1), accounts // ACCOUNTS_PER_COMPANY + 1
    patterns = list(csv.reader((CASE / "retail-contracts.csv").open()))[1:]

    def organisation(n):
        kind = "售电公司" if n < companies else "零售用户"
        return (
            code(n),
            f"示例{n}有限公司",
            kind,
            "2024-05-15",
            "经办人",
            f"140{n:08}",
            f"p{n}@test.example",
        )

    def account(n):
        return f"0{n:012}", code(companies + n), f"示例{n}", "10kV", "制造业", "示例市", 800, 2000

    def contract(n):
        pattern = random.choice(patterns)
        prices = (price and f"{random.randrange(150, 520)}.{n % 10}" for price in pattern[10:])
        return (
            f"OLD-{n:07}",
            f"0{n:012}",
            code(random.randrange(companies)),
            *pattern[3:10],
            *prices,
        )

    for name, row, count in (
        ("organisations", organisation, companies + accounts),
        ("accounts", account, accounts),
        ("retail-contracts", contract, accounts),
    ):
        with (folder / f"{name}.csv").open("w", newline="") as file:
            file.write((CASE / f"{name}.csv").open().readline())
            csv.writer(file).writerows(map(row, range(count)))


def timed(*arguments):
    """The seconds, and the largest process's megabytes, of a whole command."""
    started = time.perf_counter()
    process = subprocess.Popen([*DIANSHI, *arguments], env=clean_environment())
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("the take-over failed")
    return time.perf_counter() - started, usage.ru_maxrss // 1024


def measure(accounts):
    with tempfile.TemporaryDirectory() as place:
        lists, data = Path(place, "lists"), ["--data", f"{place}/data"]
        lists.mkdir()
        write_lists(lists, accounts)
        timed("prepare", *data)
        seconds, peak = timed("take-over", lists, *data)
    print(f"{accounts:,} accounts: {seconds:.0f} s, {peak} MB", flush=True)
    return seconds


def main(sizes=(60_000, 600_000)):
    print(f"targets: {TARGET_SECONDS} s and {TARGET_MEGABYTES} MB for 60,000 accounts")
    first, *others = map(measure, sizes)
    for size, seconds in zip(sizes[1:], others, strict=True):
        print(
            f"{size // sizes[0]} times the rows: {seconds / first:.1f} times the time"
            f" (target {TARGET_GROWTH} for 10)"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="*", type=int, default=(60_000, 600_000))
    main(parser.parse_args().sizes)

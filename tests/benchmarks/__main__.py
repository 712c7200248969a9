"""`./dev bench [NAME …]`: each benchmark in a process of its own, on an otherwise idle machine."""

import argparse
import os
import sys
from pathlib import Path

NAMES = sorted(
    path.stem
    for path in Path(__file__).parent.glob("*.py")
    if "def main(" in path.read_text() and path.stem != "__main__"
)

parser = argparse.ArgumentParser("./dev bench", description=__doc__)
parser.add_argument("names", nargs="*", metavar="NAME", help=f"of: {', '.join(NAMES)}")
chosen = parser.parse_args().names or NAMES
if unknown := set(chosen) - set(NAMES):
    parser.error(f"there is no benchmark {min(unknown)}")
for name in chosen:
    print(f"== {name}", flush=True)
    line = [sys.executable, "-m", f"tests.benchmarks.{name}"]
    _, status, usage = os.wait4(os.posix_spawn(line[0], line, os.environ), 0)
    if status:
        sys.exit(f"{name} failed")
    print(f"largest process, setting up included: {usage.ru_maxrss // 1024} MB")

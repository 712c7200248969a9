"""`dianshi calc …`: the portal's arithmetic with no database, server or Django.

Each calculator is a module with `add_arguments(parser)` and `run(arguments)`, which returns the
rows to print, header first, or raises a `Refusal`.
"""

import argparse
import csv
import io
import sys
from importlib import import_module

from apps.core.refusals import Refusal

CALCULATORS = {
    "meter": "read a meter file and print its hourly energy",
    "bill": "work out retail bills from a TOML file",
    "auction": "match the orders that a TOML file names",
    "curve": "spread a volume over hours by a standard curve",
}


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="dianshi calc", description="Offline calculators.")
    commands = parser.add_subparsers(dest="calculator", required=True)
    for name, summary in CALCULATORS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        # Only the chosen calculator is imported, to start quickly.
        if argv[:1] == [name]:
            calculator = import_module(f"{__name__}.{name}")
            calculator.add_arguments(command)
    arguments = parser.parse_args(argv)
    output = io.StringIO()
    try:
        csv.writer(output, lineterminator="\n").writerows(calculator.run(arguments))
    except Refusal as refusal:
        print(refusal, file=sys.stderr)
        return 1
    except OSError as error:
        print(f"{error.filename}: {error.strerror}", file=sys.stderr)
        return 1
    sys.stdout.buffer.write(output.getvalue().encode())
    return 0

"""The `dianshi` command."""

import sys


def main() -> None:
    command, arguments = "".join(sys.argv[1:2]), sys.argv[2:]
    if command == "calc":
        from apps.portal import calculators

        sys.exit(calculators.main(arguments))

"""`dianshi verify`: recompute a statement from its bundle."""

import argparse
import sys
from pathlib import Path

from apps.core.refusals import Refusal
from apps.settlement.rules.bundle import Bundle, Difference, differences, fingerprint, read_bundle
from apps.settlement.rules.inputs import scale_of


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="dianshi verify", description=__doc__)
    parser.add_argument("bundle", type=Path, metavar="BUNDLE.zip")
    path = parser.parse_args(argv).bundle
    try:
        with path.open("rb") as file:
            bundle = read_bundle(file)
        found = differences(bundle)
    except (Refusal, OSError) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        print(_printable(f"{path}: {cause}"), file=sys.stderr)
        return 1
    is_intact = fingerprint(bundle.inputs) == bundle.fingerprint
    for line in _report(bundle, found, is_intact):
        print(_printable(line))
    return 0 if is_intact and not found else 1


def _report(bundle: Bundle, found: list[Difference], is_intact: bool) -> list[str]:
    name = (
        f"Statement {bundle.about.get('number') or '(draft)'} for {bundle.inputs.own.month:%Y-%m}"
    )
    if is_intact and not found:
        return [
            f"{name} recomputes exactly: {len(bundle.results)} figures,"
            f" total {_text('total', bundle.results['total'])} yuan.",
            f"Fingerprint of the inputs: {bundle.fingerprint}",
        ]
    lines = [f"{name} does not recompute."]
    for each in found:
        stated, recomputed = _text(each.name, each.stated), _text(each.name, each.recomputed)
        lines.append(f"  {each.name}: stated {stated}, recomputed {recomputed}")
    if not is_intact:
        lines.append("  The inputs are not those that the statement's fingerprint was taken of.")
    return lines


def _text(name: str, amount: int | None) -> str:
    return "nothing" if amount is None else scale_of(name).text(amount)


def _printable(text: str) -> str:
    """Text from the bundle must not be able to steer the terminal."""
    return "".join(character if character.isprintable() else "?" for character in text)

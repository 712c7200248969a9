"""What every mechanism gives back."""

from collections.abc import Mapping
from typing import Protocol

from apps.core.units import MICROYUAN_PER_FEN, Fen, Kwh, Price, divide
from apps.settlement.rules.lines import Section


class Calculation(Protocol):
    @property
    def results(self) -> Mapping[str, int]:
        """Each figure by name, in the unit of `scale_of`. `mwh` and `charge` are always there."""

    def sections(self) -> tuple[Section, ...]:
        """The arithmetic, ending in the month's `charge`. It is worked out only when read."""


def average_price(amount: Fen, energy: Kwh) -> Price:
    """0 where there is no energy, as nothing is then charged at it."""
    return divide(amount * MICROYUAN_PER_FEN, energy) if energy else 0

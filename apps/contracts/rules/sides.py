from enum import StrEnum


class Side(StrEnum):
    BUY = "buy"
    SELL = "sell"

    @property
    def opposite(self) -> "Side":
        return Side.BUY if self is Side.SELL else Side.SELL


class Book(StrEnum):
    """The parts of a net position. Volume goes back only the way that it came (SD-SPOT 7.4)."""

    NEGOTIATED = "negotiated"
    """Bilateral contracts and listings."""
    AUCTION = "auction"
    BASE = "base"
    FIXED = "fixed"
    """Base volume that cannot move: heat-led, or taken over from a closed unit."""
    IMPORTED = "imported"


def raises_position(side: str, *, generates: bool) -> bool:
    """A generator's sales and a user's purchases count as positive (SD-SPOT 7.2.1)."""
    return (side == Side.SELL) == generates

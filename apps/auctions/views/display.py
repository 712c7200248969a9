"""An order book as the screen draws it. Each part is read only if the template asks for it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.utils.translation import gettext as _

from apps.auctions.models import OrderBook
from apps.auctions.queries import market
from apps.auctions.rules.call import Step
from apps.auctions.rules.orders import Side
from apps.core import clock
from apps.core.units import MWH, YUAN_PER_MWH, Kwh, Price
from apps.doors.charts import line_chart, xy_chart

TAPE_LINES = 11
CHARTED_TRADES = 120


@dataclass
class BookDisplay:
    book: OrderBook

    @cached_property
    def ladder(self) -> dict[str, list[dict[str, Any] | None]]:
        """Both sides from the highest price down, padded so that the spread never moves."""
        sides = {side: market.depth(self.book, side) for side in Side}
        largest = max((level.volume for levels in sides.values() for level in levels), default=1)

        def rows(side: Side) -> list[dict[str, Any] | None]:
            shown = [
                level._asdict() | {"bar": 100 * level.volume // largest} for level in sides[side]
            ]
            return [*shown, *[None] * (market.DEPTH_LEVELS - len(shown))]

        return {"sells": rows(Side.SELL)[::-1], "buys": rows(Side.BUY)}

    @cached_property
    def _prints(self) -> list[market.Print]:
        return market.tape(self.book, CHARTED_TRADES)

    @property
    def tape(self) -> list[market.Print]:
        return self._prints[:TAPE_LINES]

    @cached_property
    def price_chart(self) -> str:
        prints = self._prints[::-1]
        if not prints:
            return ""
        times = [f"{each.at.astimezone(clock.MARKET_ZONE):%H:%M}" for each in prints]
        series = {
            _("Trade price"): [each.price for each in prints],
            _("Reference price"): [self.book.reference_price] * len(prints),
        }
        return line_chart(_("Latest trades"), times, series, YUAN_PER_MWH)

    @cached_property
    def call_chart(self) -> str:
        curves = market.call_curves(self.book)
        if not any(curves.values()):
            return ""
        series = {_("Supply"): _stairs(curves[Side.SELL]), _("Demand"): _stairs(curves[Side.BUY])}
        if (price := self.book.call_price) is not None:
            series[_("Call price")] = [(0, price), (self.book.call_volume, price)]
        return xy_chart(_("Supply and demand in the call"), series, MWH, YUAN_PER_MWH)


def _stairs(steps: list[Step]) -> list[tuple[Kwh, Price]]:
    return [
        (volume, step.price)
        for step in steps
        for volume in (step.cumulative - step.volume, step.cumulative)
    ]

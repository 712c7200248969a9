"""The base volume that a unit can give up, hour by hour (SD-SPOT 2.2, 6)."""

from datetime import date
from typing import cast

import numpy as np

from apps.contracts.models import Contract, Delivery
from apps.contracts.rules.sides import Side
from apps.core.months import hours_in, month_text
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.series import Series
from apps.core.units import Kwh, Price, allocate, divide
from apps.participants.models import TradingUnit


class BaseHoldings:
    """Remembers what it has handed out, so that several transfers can be shaped in one go."""

    def __init__(self) -> None:
        self._left: dict[tuple[int, date], tuple[Series, int]] = {}

    def take(self, giver: TradingUnit, month: date, volume: Kwh) -> tuple[Series, Price]:
        """The hours that move, in the giver's own shape, and the giver's mean tariff."""
        hours, worth = self._left.get((giver.pk, month)) or _movable(giver, month)
        held = int(hours.sum())
        if volume > held:
            reason = Phrase(
                "%(unit)s holds too little base volume in %(month)s.",
                unit=giver,
                month=month_text(month),
            )
            raise Refusal(reason, code="holding", article="SD-SPOT 7.4.4")
        # A corrected contract can leave an hour just short of what was given up before.
        shape = np.maximum(hours, 0).tolist()
        taken, tariff = np.array(allocate(volume, shape)), divide(worth, held)
        self._left[giver.pk, month] = hours - taken, worth - volume * tariff
        return taken, tariff


def _movable(unit: TradingUnit, month: date) -> tuple[Series, int]:
    """The hours, and their worth at their tariffs."""
    rows = Delivery.objects.filter(
        month=month, tariff__isnull=False, contract__parties__unit=unit.pk
    ).values_list(
        "contract__kind", "contract__base_part", "contract__parties__side", "hours", "tariff"
    )
    hours, worth = np.zeros(hours_in(month), dtype=np.int64), 0
    for kind, part, side, series, tariff in rows:
        taken_over = kind == Contract.Kind.BASE_TRANSFER and side == Side.SELL
        if part == Contract.BasePart.HEAT_LED or (taken_over and part == Contract.BasePart.CLOSED):
            continue
        signed = series if side == Side.SELL else -series
        hours += signed
        worth += int(signed.sum()) * cast(Price, tariff)
    return hours, worth

"""Provisional clearing of single days, before the month's totals are known."""

import numpy as np

from apps.core.series import MISSING, Series
from apps.core.units import Fen, Kwh, to_fen
from apps.settlement.rules.spot.market import ReferencePoint
from apps.settlement.rules.spot.units import Origin, UnitMonth, by_day, times


def clear_days(
    unit: UnitMonth, real_time: Series, day_ahead: Series, point: ReferencePoint
) -> dict[int, tuple[Kwh, Fen]]:
    """Energy and what the unit pays, by the index of each day that has no gap.

    The real-time, day-ahead and contract lines only, with base volume as planned.
    """
    own_real_time, own_day_ahead = unit.node_prices or (real_time, day_ahead)
    needed = (unit.metered, unit.day_ahead, real_time, day_ahead, own_real_time, own_day_ahead)
    lacking = np.sum([each == MISSING for each in needed], axis=0)
    metered, cleared, real_time, day_ahead, own_real_time, own_day_ahead = (
        each * (lacking == 0) for each in needed
    )
    local = real_time if point is ReferencePoint.REAL_TIME else day_ahead
    terms = len(unit.holdings) + 2
    hourly = times(metered, own_real_time, terms)
    hourly = hourly + times(cleared, own_day_ahead - own_real_time, terms)
    for holding in unit.holdings:
        against = real_time if holding.origin is Origin.INTERPROVINCIAL else local
        hourly = hourly + times(holding.volume, holding.price - against, terms)
    days = zip(by_day(lacking), by_day(metered), by_day(hourly), strict=True)
    return {
        index: (energy, unit.sign * to_fen(amount))
        for index, (gaps, energy, amount) in enumerate(days)
        if not gaps
    }

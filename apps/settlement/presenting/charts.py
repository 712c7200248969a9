"""A statement's charts, drawn from its frozen inputs."""

from datetime import date

import numpy as np
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from apps.core.months import HOURS_PER_DAY, days_in
from apps.core.units import KWH, MWH, YUAN_PER_KWH, YUAN_PER_MWH, divide
from apps.doors.charts import HOURS, bar_chart, line_chart
from apps.settlement.rules.calculation import Calculation
from apps.settlement.rules.monthly.participant import VolumesMonth
from apps.settlement.rules.spot.participant import SpotMonth
from apps.settlement.rules.spot.retail import RetailMonth
from apps.settlement.rules.spot.units import Origin, by_day


def charts_of(calculation: Calculation, month: date) -> list[SafeString]:
    days = [str(day) for day in range(1, days_in(month) + 1)]
    match calculation:
        case RetailMonth():
            return _retail_charts(calculation, days)
        case SpotMonth():
            return _spot_charts(calculation, days)
        case VolumesMonth():
            return [_volumes_chart(calculation)]
    return []


def _retail_charts(month: RetailMonth, days: list[str]) -> list[SafeString]:
    load, market = month.load, month.load.market
    prices = {
        _("Your package"): month.terms.package.pricing.hourly_prices(market),
        _("Reference price with adders"): market.reference_prices + market.adders.total,
    }
    means = {
        name: [
            divide(total, len(days)) for total in hourly.reshape(-1, HOURS_PER_DAY).sum(0).tolist()
        ]
        for name, hourly in prices.items()
    }
    return [
        line_chart(_("Mean price by hour of the day"), HOURS, means, YUAN_PER_KWH),
        bar_chart(_("Use by hour of the day"), HOURS, {_("Use"): load.by_hour.tolist()}, KWH),
        bar_chart(_("Use by day"), days, {_("Use"): by_day(load.hourly)}, KWH),
    ]


def _spot_charts(month: SpotMonth, days: list[str]) -> list[SafeString]:
    units = [each.unit for each in month.units if each.unit.generates == month.totals.generates]
    traded = (Origin.PROVINCIAL, Origin.INTERPROVINCIAL)
    volumes = {
        _("Metered"): np.sum([unit.metered for unit in units], axis=0),
        _("Day-ahead"): np.sum([unit.day_ahead for unit in units], axis=0),
        _("Energy under contract"): np.sum(
            [unit.volume(*traded) + unit.settled_base for unit in units], axis=0
        ),
    }
    market = month.units[0].market
    prices = {_("Real-time price"): market.real_time, _("Day-ahead price"): market.day_ahead}
    by_hour = {n: e.reshape(-1, HOURS_PER_DAY).sum(axis=0).tolist() for n, e in volumes.items()}
    means = {n: [divide(total, HOURS_PER_DAY) for total in by_day(e)] for n, e in prices.items()}
    return [
        line_chart(_("Energy by day"), days, {n: by_day(e) for n, e in volumes.items()}, MWH),
        line_chart(_("Energy by hour of the day"), HOURS, by_hour, MWH),
        line_chart(_("Mean price by day"), days, means, YUAN_PER_MWH),
    ]


def _volumes_chart(month: VolumesMonth) -> SafeString:
    units = [each.unit for each in month.units]
    names = [unit.code if unit.generates else _("Use") for unit in units]
    volumes = {
        _("Energy under contract"): [sum(each.volume for each in unit.holdings) for unit in units],
        _("Metered"): [unit.settled for unit in units],
    }
    return bar_chart(_("Contracts and metered energy"), names, volumes, MWH)

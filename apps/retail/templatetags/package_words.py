"""A package's terms in words, the same on pages and in the contract."""

from collections.abc import Iterable
from itertools import groupby

from django import template
from django.utils.translation import gettext as _

from apps.core.units import fraction_text
from apps.doors.templatetags.quantities import kwh, per_kwh, percent, yuan
from apps.participants.models import Industry, Voltage
from apps.retail.models import Package
from apps.retail.rules.deviation import Penalty
from apps.retail.rules.deviation_methods import (
    HourlyMethod,
    PeriodsMethod,
    ShapeMethod,
    Span,
    TotalMethod,
)
from apps.retail.rules.limits import fixed_prices
from apps.retail.rules.pricing import MixedPricing, ReferencePricing, SpotPricing
from apps.rulebook.rules.calendar import DayType
from apps.rulebook.rules.curves import Period

register = template.Library()


def _price(price: int) -> str:
    return f"{per_kwh(price)} {_('yuan/kWh')}"


def _plus(offset: int) -> str:
    return f" {'+' if offset > 0 else '−'} {_price(abs(offset))}" if offset else ""


def _spot(pricing: SpotPricing) -> str:
    base = (
        _("Each hour's real-time price")
        if pricing.is_hourly
        else _("Each hour's monthly mean real-time price")
    )
    return base + _plus(pricing.offset)


@register.filter
def price_words(package: Package) -> str:
    pricing = package.terms.pricing
    if isinstance(pricing, ReferencePricing):
        return _("Reference price + the cap's adders") + _plus(pricing.offset)
    if isinstance(pricing, SpotPricing):
        return _spot(pricing)
    low, high = min(fixed_prices(pricing)), max(fixed_prices(pricing))
    fixed = (
        _price(low)
        if low == high
        else _("%(low)s to %(high)s, by the hour") % {"low": per_kwh(low), "high": _price(high)}
    )
    if not isinstance(pricing, MixedPricing):
        return fixed
    return _("%(share)s at %(fixed)s; the rest at: %(spot)s") % {
        "share": percent(pricing.fixed_share),
        "fixed": fixed,
        "spot": _spot(pricing.spot),
    }


@register.filter
def price_bands(package: Package) -> list[tuple[str, str, int]]:
    """For a time-of-use price: each period's name, hours and price."""
    prices, marks = fixed_prices(package.terms.pricing), package.conditions.periods
    if not marks or len(set(prices)) < 2:
        return []
    names = {Period.PEAK: _("Peak"), Period.FLAT: _("Flat"), Period.VALLEY: _("Valley")}
    bands: dict[tuple[int, Period], list[int]] = {}
    for hour, band in enumerate(zip(prices, marks, strict=True), start=1):
        bands.setdefault(band, []).append(hour)
    ordered = sorted(bands.items(), reverse=True)
    return [(names[mark], hours_words(hours), price) for (price, mark), hours in ordered]


def hour_runs(hours: Iterable[int]) -> list[tuple[int, int]]:
    """Hours ending at 11, 12 and 18 are the runs (10, 12) and (17, 18) of the clock."""
    numbered = groupby(enumerate(sorted(hours)), key=lambda item: item[1] - item[0])
    runs = [[hour for _, hour in run] for _, run in numbered]
    return [(run[0] - 1, run[-1]) for run in runs]


def hours_words(hours: Iterable[int]) -> str:
    return ", ".join(f"{start}:00–{end}:00" for start, end in hour_runs(hours)) or "—"


@register.filter
def deviation_name(package: Package) -> str:
    match package.terms.deviation and package.terms.deviation.method:
        case TotalMethod(Span.MONTH):
            return _("Deviation on the month's total")
        case TotalMethod():
            return _("Deviation on each day's total")
        case PeriodsMethod():
            return _("Deviation by period")
        case HourlyMethod():
            return _("Deviation by hour")
        case ShapeMethod():
            return _("Deviation from a load shape")
    return _("No deviation charge")


@register.filter
def deviation_words(package: Package) -> list[str]:
    terms = package.terms.deviation
    if terms is None:
        return []
    hourly = isinstance(terms.method, HourlyMethod | ShapeMethod)

    def charge(penalty: Penalty) -> dict[str, str]:
        if penalty.price is not None:
            amount = _price(penalty.price)
        elif hourly:
            amount = _("%(rate)s of the real-time price") % {"rate": percent(penalty.rate)}
        else:
            amount = _("%(rate)s of the package price") % {"rate": percent(penalty.rate)}
        return {"tolerance": percent(penalty.tolerance), "charge": amount}

    words = [
        _("Use more than %(tolerance)s above the baseline is charged %(charge)s extra.")
        % charge(terms.over),
        _("A shortfall of more than %(tolerance)s is charged %(charge)s.") % charge(terms.under),
    ]
    if isinstance(terms.method, PeriodsMethod):
        periods = " / ".join(map(hours_words, terms.method.periods))
        words.append(_("Periods: %(hours)s.") % {"hours": periods})
    if isinstance(terms.method, ShapeMethod):
        marked = {
            "over": hours_words(terms.method.over_hours),
            "under": hours_words(terms.method.under_hours),
        }
        words.append(_("Over-use counts in %(over)s; under-use in %(under)s.") % marked)
    return words


def day_type_names() -> dict[DayType, str]:
    return dict(
        zip(DayType, (_("Working day"), _("Saturday"), _("Sunday"), _("Holiday")), strict=True)
    )


@register.filter
def shape_rows(package: Package) -> list[tuple[str, str]]:
    """The load shape's hourly shares, in per cent, for each kind of day."""
    method = package.terms.deviation and package.terms.deviation.method
    if not isinstance(method, ShapeMethod):
        return []
    curves = ["  ".join(fraction_text(share * 100) for share in curve) for curve in method.shares]
    return list(zip(day_type_names().values(), curves, strict=True))


@register.filter
def ways_out_words(package: Package) -> list[str]:
    ways = package.conditions.ways_out
    offered = {
        _("Leave at will"): ways.at_will,
        _("Leave by agreement"): ways.by_agreement,
        _("Leave for a fee"): ways.fee,
    }
    return [words for words, is_offered in offered.items() if is_offered]


@register.filter
def fee_words(package: Package) -> str:
    if (fee := package.conditions.ways_out.fee) is None:
        return ""
    return _(
        "The fee is %(rate)s of the charges so far, scaled up to the whole term: at least "
        "%(least)s and at most %(most)s yuan, or halfway between before any month is settled."
    ) % {"rate": percent(fee.rate), "least": yuan(fee.minimum), "most": yuan(fee.maximum)}


@register.filter
def eligibility_words(package: Package) -> list[str]:
    rule = package.conditions.eligibility
    words = [
        " / ".join(str(Industry(each).label) for each in rule.industries),
        " / ".join(str(Voltage(each).label) for each in rule.voltages),
    ]
    volumes = {
        _("At least %(energy)s kWh last year"): rule.least_yearly,
        _("At most %(energy)s kWh last year"): rule.most_yearly,
        _("At least %(energy)s kWh last month"): rule.least_monthly,
        _("At most %(energy)s kWh last month"): rule.most_monthly,
    }
    words += [
        text % {"energy": kwh(energy)} for text, energy in volumes.items() if energy is not None
    ]
    return [text for text in words if text]


@register.filter
def volume_list(volumes: Iterable[int]) -> str:
    return " / ".join(kwh(volume) for volume in volumes) or "—"

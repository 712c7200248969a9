"""Filters that write the product's integers for people. Missing shows as a dash, never as 0."""

from collections.abc import Callable
from datetime import date, datetime, time
from decimal import Decimal
from fractions import Fraction

from django import template
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from apps.core import articles, clock, units
from apps.core.explanations import Figure
from apps.core.months import add_months

register = template.Library()
NOTHING = "—"


class Numeral(str):
    """A written figure. A list lines these up on the right, and exports them as numbers."""

    @property
    def number(self) -> Decimal:
        return Decimal(self.replace(",", ""))


def _writer(scale: units.Scale) -> Callable[[int | str | None], str]:
    def write(amount: int | str | None) -> str:
        if amount is None or isinstance(amount, str):
            return NOTHING
        return Numeral(scale.text(amount, grouped=True))

    return write


kwh = register.filter("kwh", _writer(units.KWH))
mwh = register.filter("mwh", _writer(units.MWH))
yuan = register.filter("yuan", _writer(units.YUAN))
per_mwh = register.filter("per_mwh", _writer(units.YUAN_PER_MWH))


@register.filter
def per_kwh(price: int | str | None) -> str:
    """Four places, and the fifth and sixth only where they are not zero."""
    return _writer(units.YUAN_PER_KWH)(price).removesuffix("0").removesuffix("0")


@register.filter
def about_per_kwh(price: int | str | None) -> str:
    """For an estimate, which does not deserve more than four places."""
    return per_kwh(units.divide(price, 100) * 100 if isinstance(price, int) else None)


@register.filter
def trimmed(number: str, places: int = 0) -> str:
    """A written number without its trailing zeros, down to `places`: for dense screens."""
    whole, point, fraction = number.partition(".")
    fraction = fraction.rstrip("0").ljust(places, "0")
    return f"{whole}.{fraction}" if point and fraction else whole


@register.filter
def percent(share: Fraction | int | str | None) -> str:
    if share is None or isinstance(share, str):
        return NOTHING
    return f"{units.fraction_text(Fraction(units.rounded(share * 10_000), 100))}%"


@register.filter
def month(day: date | None) -> str:
    return date_format(day, "YEAR_MONTH_FORMAT") if day else NOTHING


@register.filter
def until(start: date, end: date) -> str:
    """A term of whole months, from its first month and its exclusive end."""
    last = add_months(end, -1)
    return month(start) if last == start else f"{month(start)} – {month(last)}"


@register.filter
def deadline(moment: datetime | None) -> str:
    """Midnight is written as 24:00 of the last day that is in time."""
    if not moment:
        return NOTHING
    moment = moment.astimezone(clock.MARKET_ZONE)
    if moment.time() == time.min:
        return f"{date.fromordinal(moment.toordinal() - 1)} 24:00"
    return clock.moment_text(moment)


@register.filter
def cite(article: str, citations: articles.Citations | None = None) -> str:
    """As today's rulebook cites it. A loop gives `citations`, to look them up once."""
    return str(articles.cite((citations or articles.citations())(article))) if article else ""


@register.filter
def yes_no(value: bool) -> str:
    return _("Yes") if value else _("No")


@register.filter
def figure_text(figure: Figure, retail: bool = False) -> str:
    """An explained figure with its unit. Retail pages show prices per kWh and energy in kWh."""
    value, unit = Decimal(figure.value), figure.unit
    if retail and unit == units.YUAN_PER_MWH.unit:
        value, unit = value.scaleb(-3), units.YUAN_PER_KWH.unit
    elif retail and unit == units.MWH.unit:
        value, unit = value.scaleb(3), units.KWH.unit
    return f"{value:,f} {unit or ''}".strip()

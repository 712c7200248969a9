"""The published standard curves, put together with the dated time-of-use periods."""

from datetime import date
from fractions import Fraction

from apps.contracts.models import CurveYear, Product
from apps.contracts.parameters import DAY_CURVE_SET
from apps.contracts.rules.custom_curves import require_storable
from apps.core.months import add_months, month_of, months_between
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.series import Series
from apps.core.tables import Table
from apps.core.units import Kwh, read_fraction
from apps.rulebook.parameters import TIME_OF_USE
from apps.rulebook.queries import rulebook_for
from apps.rulebook.rules import curves
from apps.rulebook.rules.calendar import ONE_DAY, Calendar, DayType
from apps.rulebook.rules.curves import DayCurve, DayCurveSet, Period, StandardCurve, TimeOfUse


def months_of_term(start: date, end: date) -> list[date]:
    return months_between(month_of(start), add_months(month_of(end - ONE_DAY), 1))


def time_of_use(start: date, end: date) -> TimeOfUse:
    """Each month's periods, under the rulebook of that month."""
    months = months_of_term(start, end)
    return TimeOfUse({m.month: rulebook_for(m)[TIME_OF_USE].marks_on(m) for m in months})


def published(year: int) -> CurveYear:
    found = CurveYear.objects.filter(year=year).first()
    if found is None:
        reason = Phrase("The standard curves for %(year)s are not published.", year=year)
        raise Refusal(reason, code="curves_missing", article="SD-SPOT 2.5.1")
    return found


def day_curves(day: date) -> tuple[DayCurve, ...]:
    return rulebook_for(day)[DAY_CURVE_SET].curves


def standard_curve(day_curve: DayCurve, start: date, end: date) -> StandardCurve:
    """M and D of the year in which the term starts, and Y too for that whole year."""
    year, rulebook = published(start.year), rulebook_for(start)
    if day_curve not in rulebook[DAY_CURVE_SET].curves:
        reason = Phrase("This market has no day curve %(curve)s.", curve=day_curve)
        raise Refusal(
            reason, code="no_such_curve", article=rulebook.article(DAY_CURVE_SET), field="day_curve"
        )
    whole_year = (start, end) == (date(start.year, 1, 1), date(start.year + 1, 1, 1))
    hours = curves.read_hour_weights(Table(year.hours))
    if rulebook[DAY_CURVE_SET] is DayCurveSet.FLAT_AND_PEAK:
        hours = dict.fromkeys(Period, Fraction(1))
    return StandardCurve(
        day_curve,
        {kind: read_fraction(year.days[kind.value]) for kind in DayType},
        time_of_use(start, end),
        hours if day_curve is DayCurve.D1 else None,
        tuple(map(read_fraction, year.months)) if whole_year else None,
    )


def flat_curve(start: date, end: date) -> StandardCurve:
    days, hours = dict.fromkeys(DayType, Fraction(1)), dict.fromkeys(Period, Fraction(1))
    return StandardCurve(DayCurve.D1, days, time_of_use(start, end), hours)


def product_hours(product: Product, volume: Kwh, calendar: Calendar) -> dict[date, Series]:
    curve = StandardCurve.read(Table(product.curve))
    hours = curves.spread(volume, product.start, product.end, curve, calendar)
    require_storable(hours)
    return hours

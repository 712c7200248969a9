"""Which terms can be traded on a given day. A term excludes its end."""

from datetime import date, timedelta

from apps.core.months import add_months, month_of
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.rulebook.rules.calendar import ONE_DAY, Calendar

WEEK = timedelta(days=7)
Span = tuple[date, date]


def next_monday(today: date) -> date:
    return today + timedelta(days=7 - today.weekday())


def next_year(today: date) -> list[Span]:
    return [(date(today.year + 1, 1, 1), date(today.year + 2, 1, 1))]


def next_months(today: date, count: int = 12) -> list[Span]:
    starts = [add_months(month_of(today), ahead + 1) for ahead in range(count)]
    return [(start, add_months(start, 1)) for start in starts]


def rest_of_year(today: date) -> list[Span]:
    return next_months(today, 12 - today.month)


def next_weeks(today: date, count: int = 4) -> list[Span]:
    starts = [next_monday(today) + WEEK * ahead for ahead in range(count)]
    return [(start, start + WEEK) for start in starts]


def last_day_to_agree(start: date, calendar: Calendar, notice: int) -> date:
    """Working days are counted back from the start, which is not one of them (SD-SPOT 3.2.1)."""
    return calendar.add_working_days(start, -notice)


def earliest_start(today: date, calendar: Calendar, notice: int, any_day: bool = False) -> date:
    """The first start whose last day to agree has not passed; as a rule, next week or later."""
    in_time = calendar.add_working_days(today - ONE_DAY, notice) + ONE_DAY
    return in_time if any_day else max(next_monday(today), in_time)


def require_in_time(
    start: date, today: date, calendar: Calendar, notice: int, any_day: bool = False
) -> date:
    """Return the last day to agree, if it has not passed."""
    last_day = last_day_to_agree(start, calendar, notice)
    if today > last_day:
        reason = Phrase(
            "A contract that starts on %(start)s had to be filed and confirmed by 24:00 on "
            "%(last_day)s, %(days)s working days before. The earliest start is now %(earliest)s.",
            start=start,
            last_day=last_day,
            days=notice,
            earliest=earliest_start(today, calendar, notice, any_day),
        )
        raise Refusal(reason, code="too_late", article="SD-SPOT 3.2.1", field="start")
    return last_day


def require_bilateral_days(start: date, end: date, today: date, *, across: bool = False) -> None:
    """A week or more, inside this year or the next (SD-SPOT 3.1.1), or `across` the two."""
    if end - start < WEEK:
        raise _bad_term(Phrase("The term must be at least one week."), "term_too_short", "end")
    years = {start.year, (end - ONE_DAY).year}
    if not years <= {today.year, today.year + 1} or (len(years) > 1 and not across):
        reason = Phrase("The term must lie within this calendar year, or within the next.")
        raise _bad_term(reason, "term_across_years", "end")


def require_next_week(start: date, today: date) -> None:
    if start < next_monday(today):
        reason = Phrase("The term must start on %(day)s or later.", day=next_monday(today))
        raise _bad_term(reason, "term_too_soon", "start")


def require_transfer_term(start: date, end: date, today: date) -> None:
    """Base volume moves in whole later months of this year (SD-SPOT 6.1.1, annex 3)."""
    later = rest_of_year(today)
    if end <= start or start not in dict(later) or end not in dict(later).values():
        reason = Phrase("Base volume is transferred for whole later months of this year.")
        raise Refusal(reason, code="transfer_term", article="SD-SPOT 6.1.1", field="start")


def _bad_term(reason: Phrase, code: str, field: str) -> Refusal:
    return Refusal(reason, code=code, article="SD-SPOT 3.1.1", field=field)

from collections.abc import Collection, Mapping
from datetime import date

from django.db import transaction

from apps.core import audit, clock, set_up
from apps.core.actors import SYSTEM, Actor
from apps.core.locks import Lock, locked
from apps.core.models import StaffRole
from apps.core.months import month_text
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.rulebook import catalogue
from apps.rulebook.models import PRESET_KEY, CalendarYear, RuleChange
from apps.rulebook.official_calendar import FIRST_YEAR, official_calendar
from apps.rulebook.rules.calendar import DayType

RULE_KEEPERS = (StaffRole.TRADING, StaffRole.SETTLEMENT, StaffRole.RISK)
BEGINNING = date(2000, 1, 1)


def install(preset: str | None = None, values: Mapping[str, str] | None = None) -> None:
    """Give a new installation its rules and calendar. An existing one is left as it is."""
    with locked(Lock.RULEBOOK):
        first = RuleChange.objects.filter(key=PRESET_KEY, from_month=BEGINNING).first()
        if first and preset not in (None, first.value):
            reason = Phrase(
                "This installation began with the rulebook “%(name)s”. Change it in the admin, "
                "or give another folder with --data.",
                name=first.value,
            )
            raise Refusal(reason)
        if first:
            return
        for key, value in {
            PRESET_KEY: preset or catalogue.DEFAULT_PRESET,
            **(values or {}),
        }.items():
            _check(key, value)
            RuleChange.objects.create(
                key=key,
                value=value,
                from_month=BEGINNING,
                status=RuleChange.Status.APPROVED,
                decided_at=clock.now(),
            )
        for year in sorted(official_calendar(range(FIRST_YEAR, clock.today().year + 2)).years):
            load_official_year(SYSTEM, year)


@transaction.atomic
def propose(actor: Actor, key: str, value: str, from_month: date, reason: str) -> RuleChange:
    actor.require_staff(*RULE_KEEPERS)
    _require_future(from_month)
    _check(key, value)
    change = RuleChange.objects.create(
        key=key, value=value, from_month=from_month, reason=reason, proposed_by=actor.signed_in
    )
    action = Phrase(
        "Proposed %(key)s = %(value)s from %(month)s",
        key=key,
        value=value,
        month=month_text(from_month),
    )
    audit.record(actor, action, change)
    return change


def decide(actor: Actor, change: RuleChange, *, approve: bool) -> None:
    actor.require_staff(*RULE_KEEPERS)
    with locked(Lock.RULEBOOK):
        change.refresh_from_db()
        if change.status != RuleChange.Status.PROPOSED:
            raise Refusal(Phrase("This has already been decided."), code="wrong_state")
        if approve:
            actor.require_second_person(change.proposed_by_id)
            _require_future(change.from_month)
        change.status = RuleChange.Status.APPROVED if approve else RuleChange.Status.REJECTED
        change.decided_by, change.decided_at = actor.signed_in, clock.now()
        change.save()
        approved = Phrase("Approved the change to %(key)s", key=change.key)
        rejected = Phrase("Rejected the change to %(key)s", key=change.key)
        audit.record(actor, approved if approve else rejected, change)


def _require_future(month: date) -> None:
    if month <= clock.this_month() and not set_up.is_setting_up():
        reason = Phrase(
            "A change starts next month at the earliest, so that no month has two rules."
        )
        raise Refusal(reason, code="not_future", field="from_month")


def _check(key: str, value: str) -> None:
    if key != PRESET_KEY and key not in catalogue.parameters():
        raise Refusal(Phrase("There is no parameter “%(key)s”.", key=key), field="key")
    read = catalogue.preset if key == PRESET_KEY else catalogue.parameters()[key].format.read
    try:
        read(value)
    except Refusal as refusal:
        raise Refusal(refusal.reason, code=refusal.code, field="value") from refusal


def load_official_year(actor: Actor, year: int) -> CalendarYear:
    calendar = official_calendar([year])
    if year not in calendar.years:
        reason = Phrase(
            "This release does not know the holidays of %(year)s. Enter them from the State "
            "Council's notice.",
            year=year,
        )
        raise Refusal(reason, field="year")
    holidays = [day for day, kind in calendar.exceptions.items() if kind is DayType.HOLIDAY]
    return set_year(actor, year, holidays, calendar.exceptions.keys() - holidays)


@transaction.atomic
def set_year(
    actor: Actor, year: int, holidays: Collection[date], make_up_days: Collection[date]
) -> CalendarYear:
    actor.require_staff(*RULE_KEEPERS)
    for field, days in {"holidays": holidays, "make_up_days": make_up_days}.items():
        for day in days:
            if day.year != year:
                raise Refusal(
                    Phrase("%(day)s is not in %(year)s.", day=day, year=year), field=field
                )
    for day in make_up_days:
        if day.weekday() < 5 or day in holidays:
            reason = Phrase("%(day)s is not a weekend day outside the holidays.", day=day)
            raise Refusal(reason, field="make_up_days")
    dates = {"holidays": sorted(set(holidays)), "make_up_days": sorted(set(make_up_days))}
    record, _ = CalendarYear.objects.update_or_create(year=year, defaults=dates)
    audit.record(actor, Phrase("Set the working-day calendar of %(year)s", year=year), record)
    return record

"""Leave to reduce a position by more than the daily share (SD-SPOT 7.4.1(7))."""

from datetime import date

from django.db import transaction
from django.urls import reverse

from apps.contracts.models import LargeTrade
from apps.contracts.parameters import LARGE_TRADE_DAYS
from apps.contracts.queries import has_daily_limits
from apps.contracts.services.limit_requests import decide
from apps.core import audit, clock
from apps.core.actors import WHOLESALE_KINDS, Actor
from apps.core.models import StaffRole
from apps.core.months import month_of
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import Kwh
from apps.notices.services import notify_staff
from apps.participants.models import TradingUnit
from apps.rulebook.queries import current_rulebook, working_calendar
from apps.rulebook.rules.calendar import ONE_DAY

ARTICLE = "SD-SPOT 7.4.1(7)"


def earliest_day() -> date:
    notice = current_rulebook()[LARGE_TRADE_DAYS]
    return working_calendar().add_working_days(clock.today() - ONE_DAY, notice + 1)


@transaction.atomic
def request(
    actor: Actor, unit: TradingUnit, day: date, month: date, volume: Kwh, reason: str
) -> LargeTrade:
    organisation = actor.require(*WHOLESALE_KINDS)
    actor.require_party(unit.organisation_id)
    if not has_daily_limits(current_rulebook()):
        raise Refusal(Phrase("These rules put no daily limit on a trade."), code="not_in_rulebook")
    if day < earliest_day() or not working_calendar().is_working(day):
        text = Phrase("Choose a working day from %(day)s on.", day=earliest_day())
        raise Refusal(text, code="too_late", article=ARTICLE, field="day")
    if month < month_of(day):
        raise Refusal(Phrase("That month will have passed by then."), field="month")
    if volume <= 0:
        raise Refusal(Phrase("The volume must be above 0."), field="volume")
    made = LargeTrade.objects.create(
        organisation=organisation,
        unit=unit,
        day=day,
        month=month,
        volume=volume,
        reason=reason,
        requested_at=clock.now(),
    )
    text = Phrase("%(unit)s asks for a large trade on %(day)s.", unit=unit, day=day)
    notify_staff(StaffRole.TRADING, text, reverse("admin:contracts_largetrade_changelist"))
    audit.record(actor, text, made)
    return made


def approve(actor: Actor, trade: LargeTrade) -> None:
    actor.require_staff(StaffRole.TRADING)
    if trade.day < clock.today():
        raise Refusal(Phrase("That day has passed."), code="too_late")
    text = Phrase("The large trade %(trade)s is approved.", trade=trade)
    decide(actor, trade, LargeTrade.Status.APPROVED, text)

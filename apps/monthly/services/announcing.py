"""Announcing a round, and calling it off (SD-NONSPOT 56-60; FJ 26, 33, 41, 46)."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, timedelta
from fractions import Fraction

from apps.auctions.models import TradingSession
from apps.auctions.services import announcing as sessions
from apps.auctions.services import running
from apps.contracts.models import Component, Product
from apps.contracts.parameters import CURVES, LONGEST_YEARS
from apps.contracts.services.products import round_product, set_guide_price
from apps.core import clock
from apps.core.actors import Actor
from apps.core.labels import label
from apps.core.locks import Lock, locked
from apps.core.models import StaffRole
from apps.core.months import month_text
from apps.core.numbering import next_number
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import Price
from apps.monthly import parameters
from apps.monthly.models import Round
from apps.monthly.rules import business
from apps.monthly.rules.business import Method, Subject
from apps.monthly.services import gate
from apps.rulebook.parameters import COAL_BENCHMARK
from apps.rulebook.queries import Rulebook, rulebook_for, working_calendar
from apps.rulebook.rules.curves import DayCurve

_SESSION_KINDS = {
    Method.AUCTION: TradingSession.Kind.CALL,
    Method.ROLLING: TradingSession.Kind.ROLLING,
    Method.LISTING: TradingSession.Kind.LISTING,
}


@dataclass(frozen=True)
class Notice:
    kind: str
    cycle: str
    start: date
    end: date
    opens_on: date
    closes_on: date | None = None
    """The day that it opens, if left out."""
    irregular: bool = False
    component: str = Component.PROVINCIAL
    guide_price: Price | None = None
    """The coal benchmark, if left out."""
    day_curves: Collection[str] = ()
    """Where orders carry curves, those on offer; all day (D1), if left out."""
    k: Fraction | None = None
    """For rolling matching; the rulebook's, if left out."""
    note: str = ""


def announce(actor: Actor, notice: Notice) -> Round:
    """The rules are those of the month in which delivery starts."""
    actor.require_staff(StaffRole.TRADING)
    rulebook, closes_on = rulebook_for(notice.start), notice.closes_on or notice.opens_on
    round_ = Round(
        kind=notice.kind,
        cycle=notice.cycle,
        component=notice.component,
        start=notice.start,
        end=notice.end,
        opens_at=clock.at(notice.opens_on),
        closes_at=clock.end_of(closes_on),
        closes_on=closes_on,
        note=notice.note,
        announced_at=clock.now(),
    )
    _require_offered(round_, rulebook)
    business.require_term(round_.slot, closes_on, rulebook[LONGEST_YEARS])
    _require_weight(round_, notice.k)
    _require_window(round_, notice.opens_on, rulebook)
    _require_notice(round_, notice, rulebook)
    with locked(Lock.SESSION, "announcing"):
        round_.code = next_number(f"TR{closes_on.year}")
        if round_.method is not Method.BILATERAL:
            session = round_.session = _open_session(actor, round_, notice, rulebook)
            round_.opens_at, round_.closes_at = session.opens_at, session.closes_at
        _require_in_order(round_, rulebook)
        round_.save()
        text = Phrase(
            "%(kind)s %(code)s opens at %(time)s. See its terms and your quotas.",
            kind=label(Round.Kind(round_.kind)),
            code=round_.code,
            time=clock.moment_text(round_.opens_at),
        )
        gate.tell(round_, text)
        gate.record(actor, Phrase("Announced the round %(code)s", code=round_.code), round_)
    return round_


def call_off(actor: Actor, round_: Round, reason: str) -> None:
    actor.require_staff(StaffRole.TRADING)
    with gate.round_locked(round_, Round.Phase.BEFORE):
        round_.status, round_.stop_reason = Round.Status.CALLED_OFF, running.required(reason)
        round_.save()
        if session := round_.session:
            session.status, session.stop_reason = TradingSession.Status.CALLED_OFF, reason
            session.save(update_fields=["status", "stop_reason"])
        text = Phrase("%(code)s is called off: %(reason)s", code=round_.code, reason=reason)
        gate.tell(round_, text)
        gate.record(actor, text, round_)


def _require_offered(round_: Round, rulebook: Rulebook) -> None:
    if round_.kind not in rulebook[parameters.ORDER_OF_BUSINESS].kinds:
        reason = Phrase(
            "The rules for %(month)s have no such round.", month=month_text(rulebook.month)
        )
        raise Refusal(reason, code="not_in_rulebook", field="kind")
    if round_.component != Component.PROVINCIAL and round_.subject is not Subject.ENERGY:
        reason = Phrase("Only a round that trades energy has a component of its own.")
        raise Refusal(reason, code="no_component", field="component")


def _require_weight(round_: Round, k: Fraction | None) -> None:
    if k is None:
        return
    if round_.method is not Method.ROLLING:
        raise Refusal(Phrase("Only rolling matching has a K."), code="no_k", field="k")
    if not 0 <= k <= 1:
        reason = Phrase("K is a decimal from 0 to 1, such as 0.3.")
        raise Refusal(reason, code="bad_k", article="FJ 14", field="k")


def _require_window(round_: Round, opens_on: date, rulebook: Rulebook) -> None:
    calendar = working_calendar()
    for field, day in {"opens_on": opens_on, "closes_on": round_.closes_on}.items():
        if not calendar.is_working(day):
            reason = Phrase("%(day)s is not a working day.", day=day)
            raise Refusal(reason, code="not_a_working_day", field=field)
    limit = parameters.LONG_WINDOW if round_.is_long else parameters.WINDOW
    if round_.subject in (Subject.TRANSFER, Subject.BASE_TRANSFER):
        limit = parameters.TRANSFER_WINDOW
    if round_.method is not Method.BILATERAL:
        limit = parameters.SESSION_WINDOW
    days = rulebook[limit]
    if not opens_on <= round_.closes_on <= calendar.add_working_days(opens_on, days - 1):
        reason = Phrase("This round runs for at most %(days)s working day(s).", days=days)
        raise Refusal(reason, code="window", article=rulebook.article(limit), field="closes_on")


def _require_notice(round_: Round, notice: Notice, rulebook: Rulebook) -> None:
    opens_on = notice.opens_on

    def before(days: int) -> date:
        if rulebook[parameters.NOTICE_IN_WORKING_DAYS]:
            return working_calendar().add_working_days(opens_on, -days)
        return opens_on - timedelta(days=days)

    least, most = parameters.NOTICE_DAYS, None
    if notice.irregular:
        least = parameters.IRREGULAR_NOTICE
    elif round_.cycle == business.WITHIN_MONTH:
        least = parameters.WITHIN_MONTH_NOTICE
    elif round_.cycle == business.ANNUAL and round_.kind == Round.Kind.BILATERAL:
        least, most = parameters.ANNUAL_NOTICE, rulebook[parameters.LONGEST_ANNUAL_NOTICE]
    today, article = clock.today(), rulebook.article(least)
    if today > (last := before(rulebook[least])):
        reason = Phrase(
            "A round that opens on %(day)s had to be announced by %(last)s.",
            day=opens_on,
            last=last,
        )
        raise Refusal(reason, code="too_late", article=article, field="opens_on")
    if most and today < (first := before(most)):
        reason = Phrase(
            "A round that opens on %(day)s is announced on %(first)s at the earliest.",
            day=opens_on,
            first=first,
        )
        raise Refusal(reason, code="too_early", article=article, field="opens_on")


def _require_in_order(new: Round, rulebook: Rulebook) -> None:
    order = rulebook[parameters.ORDER_OF_BUSINESS]
    others = Round.objects.filter(start__lt=new.end, end__gt=new.start)
    for other in others.exclude(status=Round.Status.CALLED_OFF).order_by("id"):
        if order.precedes(other.slot, new.slot) and new.opens_at < other.closes_at:
            reason = Phrase("%(code)s comes first, so open this after it closes.", code=other.code)
        elif order.precedes(new.slot, other.slot) and other.opens_at < new.closes_at:
            reason = Phrase("%(code)s comes later, so close this before it opens.", code=other.code)
        else:
            continue
        article = rulebook.article(parameters.ORDER_OF_BUSINESS)
        raise Refusal(reason, code="out_of_order", article=article, field="opens_on")


def _open_session(
    actor: Actor, round_: Round, notice: Notice, rulebook: Rulebook
) -> TradingSession:
    products = [] if round_.method is Method.LISTING else _products(round_, notice, rulebook)
    guide = rulebook[COAL_BENCHMARK] if notice.guide_price is None else notice.guide_price
    for product in products:
        set_guide_price(actor, product, guide)
    plan = sessions.Announcement(
        _SESSION_KINDS[round_.method], notice.opens_on, note=notice.note, last_day=round_.closes_on
    )
    part = sessions.PartOfRound(round_.code, round_.subject, round_.start, round_.end, notice.k)
    return sessions.open_for_round(plan, part, products, rulebook)


def _products(round_: Round, notice: Notice, rulebook: Rulebook) -> list[Product]:
    if round_.subject is Subject.TRANSFER:
        return [round_product("T", round_.start, round_.end, None)]
    shapes: list[DayCurve | None] = [None]
    if rulebook[CURVES]:
        shapes = [DayCurve(each) for each in notice.day_curves or [DayCurve.D1]]
    prefix = round_.component[0].upper()
    return [round_product(prefix, round_.start, round_.end, shape) for shape in shapes]

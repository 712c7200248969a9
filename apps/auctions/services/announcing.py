"""Announcing a session (SD-SPOT 4.1.4, 5.4, 6.1.2)."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, time
from fractions import Fraction

from apps.auctions import parameters
from apps.auctions.models import OrderBook, TradingSession
from apps.auctions.rules.mechanisms import CallPrice, ContinuousPrice, Mechanism
from apps.auctions.rules.timetable import Timetable
from apps.auctions.services import gate
from apps.contracts import pricing
from apps.contracts.models import Product
from apps.contracts.services.products import list_products, set_guide_price
from apps.core import clock
from apps.core.actors import Actor
from apps.core.labels import label
from apps.core.locks import Lock, locked
from apps.core.models import StaffRole
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import Kwh, Price
from apps.rulebook.queries import Rulebook, has_spot_market, rulebook_for, working_calendar

Kind = TradingSession.Kind
_TERMS = {
    Kind.ANNUAL: Product.Term.YEAR,
    Kind.MONTHLY: Product.Term.MONTH,
    Kind.WEEKLY: Product.Term.WEEK,
    Kind.BASE: Product.Term.BASE,
}
_PREFIXES = {
    Kind.ANNUAL: "AY",
    Kind.MONTHLY: "AM",
    Kind.WEEKLY: "AW",
    Kind.BASE: "AB",
    Kind.LISTING: "LS",
}


@dataclass(frozen=True)
class Announcement:
    """What is left out comes from the rulebook; by default every product is offered."""

    kind: TradingSession.Kind
    day: date
    day_curves: Collection[str] = ()
    terms: int | None = None
    """How many of the coming months or weeks."""
    guide_prices: Mapping[str, Price] = field(default_factory=dict)
    """By day curve ("" for base volume), for products that have no price yet."""
    lot: Kwh | None = None
    tick: Price | None = None
    opens: time | None = None
    """With `closes`, a listing session's hours. An auction's are the rulebook's alone."""
    closes: time | None = None
    note: str = ""
    high_low: bool = False
    """Each pair of the call trades at its own mean, not all at the margin's."""
    last_day: date | None = None
    """A round's session may run on, night and day, until its closing time on this day."""


def announce(actor: Actor, plan: Announcement) -> TradingSession:
    actor.require_staff(StaffRole.TRADING)
    rulebook = rulebook_for(plan.day)
    if plan.kind not in _PREFIXES or not has_spot_market(rulebook):
        reason = Phrase("This session is announced as part of a trading round.")
        raise Refusal(reason, code="needs_round", article="SD-NONSPOT 59", field="kind")
    _require_notice(plan.day, rulebook)
    with locked(Lock.SESSION, "announcing"):
        products = [] if plan.kind == Kind.LISTING else _products(plan)
        session = _session(plan, rulebook, _new_code(plan))
        session.save()
        for product in products:
            if product.reference_price is None and product.day_curve in plan.guide_prices:
                set_guide_price(actor, product, plan.guide_prices[product.day_curve])
        _open_books(session, products, rulebook)
        text = Phrase(
            "%(kind)s %(code)s opens at %(time)s. See its terms and your quotas.",
            kind=label(Kind(plan.kind)),
            code=session.code,
            time=clock.moment_text(session.opens_at),
        )
        gate.tell_participants(session, text)
        gate.record(actor, Phrase("Announced the session %(code)s", code=session.code), session)
    return session


@dataclass(frozen=True)
class PartOfRound:
    code: str
    subject: str
    start: date
    end: date
    k: Fraction | None = None


def open_for_round(
    plan: Announcement, part: PartOfRound, products: Sequence[Product], rulebook: Rulebook
) -> TradingSession:
    """The round has checked its notice, holds the announcing lock, and tells the participants."""
    books = OrderBook.objects.filter(
        product__in=products,
        session__day__lte=plan.last_day or plan.day,
        session__closes_at__gt=clock.at(plan.day),
    )
    if clash := books.exclude(session__status=TradingSession.Status.CALLED_OFF).first():
        reason = Phrase("%(code)s is already announced for that day.", code=clash.session.code)
        raise Refusal(reason, code="already_announced")
    session = _session(plan, rulebook, part.code, part.k)
    session.subject, session.start, session.end = part.subject, part.start, part.end
    session.one_order = plan.kind == Kind.CALL and rulebook[parameters.ONE_ORDER]
    session.save()
    _open_books(session, products, rulebook)
    return session


def _session(
    plan: Announcement, rulebook: Rulebook, code: str, k: Fraction | None = None
) -> TradingSession:
    mechanism = _priced(plan, _mechanism(plan.kind, rulebook), rulebook)
    if k is not None and mechanism.k is not None:
        mechanism = replace(mechanism, k=k)
    return TradingSession(
        code=code,
        kind=plan.kind,
        day=plan.day,
        lot=_step(plan.lot, rulebook[parameters.LOT], "lot"),
        tick=_step(plan.tick, rulebook[parameters.TICK], "tick"),
        mechanism=mechanism.to_json(),
        note=plan.note,
        announced_at=clock.now(),
        **vars(_timetable(plan, rulebook)),
    )


def _open_books(session: TradingSession, products: Sequence[Product], rulebook: Rulebook) -> None:
    OrderBook.objects.bulk_create(
        OrderBook(session=session, product=product, **prices_of(product, session, rulebook))
        for product in products
    )


def prices_of(
    product: Product, session: TradingSession, rulebook: Rulebook
) -> dict[str, Price | None]:
    band = pricing.band(product, rulebook, session.tick)
    return {
        "reference_price": band.reference,
        "price_floor": band.floor,
        "price_ceiling": band.ceiling,
        "thin_call_price": product.composite_price if product.is_base else None,
    }


def _require_notice(day: date, rulebook: Rulebook) -> None:
    calendar, notice = working_calendar(), rulebook[parameters.NOTICE_DAYS]
    if not calendar.is_working(day):
        reason = Phrase("%(day)s is not a working day.", day=day)
        raise Refusal(reason, code="not_a_working_day", field="day")
    last_day = calendar.add_working_days(day, -notice)
    if clock.today() > last_day:
        reason = Phrase(
            "A session on %(day)s had to be announced by %(last_day)s.", day=day, last_day=last_day
        )
        article = rulebook.article(parameters.NOTICE_DAYS)
        raise Refusal(reason, code="too_late", article=article, field="day")


def _products(plan: Announcement) -> list[Product]:
    listed = list_products(_TERMS[plan.kind], plan.day)
    starts = sorted({product.start for product in listed})[: plan.terms]
    starts = [start for start in starts if has_spot_market(rulebook_for(start))]
    products = [
        product
        for product in listed
        if product.start in starts
        and (product.is_base or not plan.day_curves or product.day_curve in plan.day_curves)
    ]
    if not products:
        reason = Phrase(
            "There is nothing to trade. Publish the calendar and the standard curves, "
            "or the base volumes, first."
        )
        raise Refusal(reason, code="no_products", field="kind")
    return products


def _new_code(plan: Announcement) -> str:
    earlier = list(TradingSession.objects.filter(kind=plan.kind, day=plan.day))
    for session in earlier:
        if session.status != TradingSession.Status.CALLED_OFF:
            reason = Phrase("%(code)s is already announced for that day.", code=session.code)
            raise Refusal(reason, code="already_announced", field="day")
    code = f"{_PREFIXES[plan.kind]}{plan.day:%Y%m%d}"
    return f"{code}-{len(earlier) + 1}" if earlier else code


def _step(given: int | None, usual: int, name: str) -> int:
    if given is not None and given <= 0:
        raise Refusal(Phrase("This must be above 0."), code="not_positive", field=name)
    return given or usual


def _timetable(plan: Announcement, rulebook: Rulebook) -> Timetable:
    if plan.kind == Kind.LISTING:
        opens = plan.opens or rulebook[parameters.LISTING_OPENS]
        times = [opens] * 4 + [plan.closes or rulebook[parameters.LISTING_CLOSES]]
    elif plan.kind == Kind.ROLLING:
        times = [rulebook[parameters.OPENS]] * 4 + [rulebook[parameters.CLOSES]]
    elif plan.kind == Kind.CALL:
        times = [rulebook[parameters.OPENS], rulebook[parameters.CALL_ENDS]]
        times += [rulebook[parameters.RESULTS]] * 3
    else:
        call = (parameters.OPENS, parameters.CALL_ENDS, parameters.RESULTS)
        times = [rulebook[each] for each in (*call, parameters.CONTINUOUS_OPENS)]
        call_only = plan.kind == Kind.ANNUAL and not rulebook[parameters.ANNUAL_CONTINUOUS]
        times.append(times[-1] if call_only else rulebook[parameters.CLOSES])
    timetable = Timetable(*(clock.at(plan.day, each) for each in times))
    if not timetable.is_in_order:
        shown = ", ".join(f"{each:%H:%M}" for each in dict.fromkeys(times))
        reason = Phrase("The session's times are out of order: %(times)s.", times=shown)
        raise Refusal(reason, code="times_out_of_order")
    return timetable.lengthened((plan.last_day or plan.day) - plan.day)


def _priced(plan: Announcement, usual: Mechanism, rulebook: Rulebook) -> Mechanism:
    if plan.high_low and not rulebook[parameters.HIGH_LOW]:
        reason = Phrase("This market has no high-low matching.")
        raise Refusal(reason, code="no_high_low", field="high_low")
    return replace(usual, call_price=CallPrice.PAIR) if plan.high_low else usual


def _mechanism(kind: TradingSession.Kind, rulebook: Rulebook) -> Mechanism:
    minimum = parameters.MIN_BASE_CALL_UNITS if kind == Kind.BASE else parameters.MIN_CALL_UNITS
    pricing_rule = rulebook[parameters.CONTINUOUS_PRICE]
    is_weighted = pricing_rule is ContinuousPrice.WEIGHTED
    return Mechanism(
        rulebook[minimum],
        rulebook[parameters.CALL_TIES],
        rulebook[parameters.CALL_PRICE],
        pricing_rule,
        rulebook[parameters.EARLIER_ORDER_WEIGHT] if is_weighted else None,
    )

"""A session's day: what the clock makes due, and how staff can step in."""

from django.db.models import F, Q, QuerySet
from django.urls import reverse

from apps.auctions.models import Listing, Order, OrderBook, Phase, TradingSession
from apps.auctions.queries.log import fingerprint
from apps.auctions.services import gate, listings, matching
from apps.contracts.services import quota
from apps.core import clock
from apps.core.actors import SYSTEM, Actor
from apps.core.labels import wrong_state
from apps.core.models import StaffRole
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.notices.services import notify_staff
from apps.participants.services import interventions

Stage, Status = OrderBook.Stage, TradingSession.Status


def sessions_due() -> QuerySet[TradingSession]:
    now = clock.now()
    to_clear = Q(books__stage=Stage.SEALED, call_ends_at__lte=now, stop_reason="")
    to_unseal = Q(books__stage=Stage.CLEARED, results_at__lte=now)
    running = TradingSession.objects.filter(status=Status.ANNOUNCED)
    return running.filter(to_clear | to_unseal | Q(closes_at__lte=now)).distinct().order_by("id")


def advance(session: TradingSession) -> None:
    """Do all that is due, in order, however late. Doing it again does nothing."""
    with gate.session_locked(session):
        if session.status != Status.ANNOUNCED:
            return
        now = clock.now()
        for book in session.books.order_by("id"):
            matching.catch_up(book, now)
        if now >= session.closes_at:
            _close(session)


def _close(session: TradingSession) -> None:
    live = Order.objects.filter(book__session=session, status=Order.Status.LIVE)
    lapsing = live.select_related("unit").prefetch_related("book__product")
    releases = [(order.unit, order.claim, order.left) for order in lapsing]
    live.update(status=Order.Status.LAPSED, ended_at=session.closes_at)
    releases += listings.end(session.listings.all(), Listing.Status.LAPSED, session.closes_at)
    quota.release_all(releases)
    session.books.update(stage=Stage.CLOSED, version=F("version") + 1)
    session.status = Status.CHECKING
    session.save(update_fields=["status"])
    if not session.is_in_round:
        notify_staff(
            StaffRole.TRADING,
            Phrase("%(code)s has closed. Check and publish its results.", code=session.code),
            reverse("admin:auctions_tradingsession_change", args=[session.pk]),
        )
    action = Phrase(
        "Closed the session %(code)s. Its log has the fingerprint %(digest)s",
        code=session.code,
        digest=fingerprint(session),
    )
    gate.record(SYSTEM, action, session)


def suspend(actor: Actor, session: TradingSession, ground: str, reason: str) -> None:
    """Nothing new is taken, and the call waits to clear. The session still closes on time."""
    actor.require_staff(StaffRole.TRADING)
    with gate.session_locked(session):
        phase = session.phase_at(clock.now())
        if phase in (Phase.SUSPENDED, Phase.AFTER, Phase.PUBLISHED, Phase.CALLED_OFF):
            raise wrong_state(phase)
        advance(session)
        session.stop_reason = required(reason)
        interventions.session_stopped(session.code, ground, session.stop_reason)
        text = Phrase("%(code)s is suspended: %(reason)s", code=session.code, reason=reason)
        _make_known(actor, session, text)


def resume(actor: Actor, session: TradingSession) -> None:
    actor.require_staff(StaffRole.TRADING)
    with gate.session_locked(session):
        if (phase := session.phase_at(clock.now())) is not Phase.SUSPENDED:
            raise wrong_state(phase)
        session.stop_reason = ""
        text = Phrase("%(code)s has resumed.", code=session.code)
        interventions.session_released(session.code, text)
        _make_known(actor, session, text)


def call_off(actor: Actor, session: TradingSession, reason: str) -> None:
    """Only before it opens. After that, suspend it and void what must not stand."""
    actor.require_staff(StaffRole.TRADING)
    with gate.session_locked(session):
        now = clock.now()
        if session.is_in_round:
            raise Refusal(Phrase("Call off its trading round instead."), code="needs_round")
        if session.status != Status.ANNOUNCED or now >= session.opens_at:
            raise wrong_state(session.phase_at(now))
        session.status, session.stop_reason = Status.CALLED_OFF, required(reason)
        text = Phrase("%(code)s is called off: %(reason)s", code=session.code, reason=reason)
        _make_known(actor, session, text)


def required(reason: str) -> str:
    if not reason.strip():
        raise Refusal(Phrase("Give a reason."), code="reason_needed", field="reason")
    return reason.strip()


def _make_known(actor: Actor, session: TradingSession, text: Phrase) -> None:
    session.save(update_fields=["status", "stop_reason"])
    gate.tell_participants(session, text)
    gate.record(actor, text, session)

"""What every service here starts with: a session's locks, and whether its clock allows the act."""

from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from datetime import datetime

from apps.auctions.models import Phase, TradingSession
from apps.auctions.rules.timetable import Window
from apps.core import audit, clock
from apps.core.actors import WHOLESALE_KINDS, Actor
from apps.core.labels import label
from apps.core.locks import Lock, locked
from apps.core.models import Kind, Organisation
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.tenancy import market_scope
from apps.notices.services import notify_each


@contextmanager
def books_locked(product_codes: Iterable[str]) -> Iterator[None]:
    """A book is locked by its product's code, so that products trade side by side."""
    with market_scope("matching crosses tenants"), locked(Lock.SESSION, *product_codes):
        yield


def lock_names(session: TradingSession) -> list[str]:
    return [session.code, *session.books.values_list("product__code", flat=True)]


@contextmanager
def session_locked(session: TradingSession) -> Iterator[None]:
    """The session and all its books, with `session` read afresh."""
    with books_locked(lock_names(session)):
        session.refresh_from_db()
        yield


def sessions_locked(sessions: Iterable[TradingSession]) -> AbstractContextManager[None]:
    return books_locked([name for session in sessions for name in lock_names(session)])


def require_open(session: TradingSession, now: datetime, *, withdrawing: bool = False) -> None:
    """A suspended session takes nothing new, but lets people withdraw at the usual times."""
    phase, window = session.phase_at(now), session.timetable.window_at(now)
    if phase is Phase.SUSPENDED and not withdrawing:
        reason = Phrase("The session is suspended: %(reason)s", reason=session.stop_reason)
        raise Refusal(reason, code="session_suspended")
    in_time = window in (Window.SEALED, Window.CONTINUOUS)
    if in_time and session.status == TradingSession.Status.ANNOUNCED:
        return
    if session.is_in_round:
        reason = Phrase(
            "Nothing can be entered or withdrawn now (%(phase)s). This round is open from"
            " %(opens)s to %(closes)s.",
            phase=label(phase),
            opens=clock.moment_text(session.opens_at),
            closes=clock.moment_text(session.timetable.spans()[0][2]),
        )
        raise Refusal(reason, code="outside_hours", article="SD-NONSPOT 59")
    hours = ", ".join(
        f"{_time(start)}–{_time(end)}"
        for each, start, end in session.timetable.spans()
        if each in (Window.SEALED, Window.CONTINUOUS)
    )
    reason = Phrase(
        "Nothing can be entered or withdrawn now (%(phase)s). The hours are %(hours)s on %(day)s.",
        phase=label(phase),
        hours=hours,
        day=session.day,
    )
    article = "SD-SPOT 5.6" if session.is_listing else "SD-SPOT 4.2.2"
    raise Refusal(reason, code="outside_hours", article=article)


def _time(moment: datetime) -> str:
    return f"{moment.astimezone(clock.MARKET_ZONE):%H:%M}"


def tell_participants(session: TradingSession, text: Phrase) -> None:
    is_base = session.kind == TradingSession.Kind.BASE
    kinds = (Kind.GENERATOR,) if is_base else WHOLESALE_KINDS
    everybody = Organisation.objects.filter(kind__in=kinds, status=Organisation.Status.ACTIVE)
    notify_each(everybody.values_list("pk", flat=True), text, session.get_absolute_url())


def chain_of(session: TradingSession) -> str:
    return f"session:{session.pk}"


def record(actor: Actor, action: Phrase, session: TradingSession) -> None:
    audit.record(actor, action, session, chain=chain_of(session))

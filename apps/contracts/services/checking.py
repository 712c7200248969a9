"""What the centre does with a filing: check it, cancel it, or let it lapse (SD-SPOT 3.3, 6.2)."""

from datetime import timedelta

from django.db.models import Q, QuerySet

from apps.contracts.ledger import read_months
from apps.contracts.models import Filing
from apps.contracts.parameters import CHECK_MINUTES
from apps.contracts.rules.explain import require_fits
from apps.contracts.rules.limits import LimitKind, Quota
from apps.contracts.rules.sides import Side
from apps.contracts.services import book, quota
from apps.contracts.services.filings import claim_of, hours_of, opened, stop
from apps.core import audit, clock
from apps.core.actors import SYSTEM, Actor
from apps.core.models import StaffRole
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.notices.services import notify, notify_each
from apps.participants.services.suspensions import Activity, require_counterparty_free
from apps.rulebook.queries import current_rulebook

Status = Filing.Status


def due_for_check() -> QuerySet[Filing]:
    latest = clock.now() - timedelta(minutes=current_rulebook()[CHECK_MINUTES])
    agreed = Filing.objects.filter(status__in=(Status.CONFIRMED, Status.WAITING))
    return agreed.filter(confirmed_at__lte=latest).defer("curve").order_by("confirmed_at")


def overdue() -> QuerySet[Filing]:
    today = clock.today()
    unconfirmed = Q(status__in=(Status.FILED, Status.RETURNED), last_day__lt=today)
    return Filing.objects.filter(unconfirmed | Q(status=Status.WAITING, start__lte=today))


def check(actor: Actor, filing: Filing) -> None:
    """Put it in force, return it for amendment, or leave a transfer waiting for its limits."""
    actor.require_staff(StaffRole.TRADING)
    with opened(filing, Status.CONFIRMED, Status.WAITING):
        if overdue().filter(pk=filing.pk).exists():
            _lapse(filing)
            return
        for side in Side:
            try:
                _require_within_limits(filing, side)
            except Refusal as refusal:
                if filing.is_transfer and refusal.code == quota.UNPUBLISHED:
                    Filing.objects.filter(pk=filing.pk).update(status=Status.WAITING)
                    filing.status = Status.WAITING
                else:
                    _fail(actor, filing, side, refusal)
                return
        _put_in_force(actor, filing)


def send_back(actor: Actor, filing: Filing, reason: str) -> None:
    actor.require_staff(StaffRole.TRADING)
    text = Phrase("The centre returned %(filing)s: %(reason)s", filing=filing, reason=reason)
    with opened(filing, Status.CONFIRMED, Status.WAITING):
        stop(actor, filing, Status.RETURNED, text)


def cancel(actor: Actor, filing: Filing, reason: str) -> None:
    actor.require_staff(StaffRole.TRADING)
    text = Phrase("The centre cancelled %(filing)s: %(reason)s", filing=filing, reason=reason)
    with opened(filing, *Filing.OPEN):
        stop(actor, filing, Status.CANCELLED, text)


def check_if_still_agreed(filing: Filing) -> None:
    """For the sweep, which a party may have overtaken since it made its list."""
    with opened(filing, *Status):
        if filing.status in (Status.CONFIRMED, Status.WAITING):
            check(SYSTEM, filing)


def lapse_if_overdue(filing: Filing) -> None:
    with opened(filing, *Status):
        if overdue().filter(pk=filing.pk).exists():
            _lapse(filing)


def _lapse(filing: Filing) -> None:
    text = Phrase(
        "%(filing)s lapsed, as it was not confirmed by 24:00 on %(day)s.",
        filing=filing,
        day=filing.last_day,
    )
    if filing.status == Status.WAITING:
        text = Phrase("%(filing)s lapsed, as its limits were not published in time.", filing=filing)
    stop(SYSTEM, filing, Status.LAPSED, text)


def _require_within_limits(filing: Filing, side: Side) -> None:
    """Against today's limits, as if the filing's own volume were not yet reserved."""
    unit, claim = claim_of(filing, side)
    desk = quota.Desk(unit.organisation)
    desk.require_not_suspended()
    require_counterparty_free(unit.organisation, Activity.TRADING)
    desk.release(unit, claim)
    limits = desk.quota(unit, claim).limits
    if filing.status == Status.CONFIRMED:
        # The daily fall was judged on the day of declaring, perhaps with leave for that day.
        limits = tuple(limit for limit in limits if limit.kind is not LimitKind.DAILY_FALL)
    require_fits(Quota(limits), filing.volume)


def _fail(actor: Actor, filing: Filing, side: Side, refusal: Refusal) -> None:
    """Only the side at fault is told its numbers."""
    party = filing.seller if side is Side.SELL else filing.buyer
    cause = Phrase("%(filing)s failed the check: %(cause)s", filing=filing, cause=refusal.phrase)
    notify(party.pk, cause, filing.get_absolute_url())
    text = Phrase(
        "%(filing)s failed the centre's check on the side of %(name)s. The seller may amend it.",
        filing=filing,
        name=party,
    )
    stop(actor, filing, Status.RETURNED, text)


def _put_in_force(actor: Actor, filing: Filing) -> None:
    deal = book.Deal(
        f"filing:{filing.pk}",
        filing.kind,
        filing.seller_unit,
        filing.buyer_unit,
        filing.start,
        filing.end,
        filing.volume,
        filing.price,
        clock.today(),
        hours=hours_of(filing),
        months=read_months(filing.months),
        holds={side: claim_of(filing, side)[1].key for side in Side},
        names={Side.SELL: filing.seller_name, Side.BUY: filing.buyer_name},
    )
    [contract] = book.conclude([deal])
    filing.status, filing.contract = Status.IN_FORCE, contract
    filing.save()
    text = Phrase("%(filing)s is in force as contract %(number)s.", filing=filing, number=contract)
    notify_each([filing.seller_id, filing.buyer_id], text, contract.get_absolute_url())
    audit.record(actor, text, contract)

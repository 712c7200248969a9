"""What the centre does with a filing: check it, cancel it, or let it lapse (SD-SPOT 3.3, 6.2)."""

from dataclasses import replace
from datetime import date, timedelta

from django.db.models import Q, QuerySet

from apps.contracts.ledger import read_months
from apps.contracts.models import Component, Contract, Filing
from apps.contracts.parameters import CHECK_MINUTES
from apps.contracts.rules.custom_curves import CustomCurve
from apps.contracts.rules.explain import require_fits
from apps.contracts.rules.limits import LimitKind, Quota
from apps.contracts.rules.sides import Side
from apps.contracts.services import book, quota
from apps.contracts.services.filings import claim_of, claims_of, hours_of, opened, stop
from apps.core import audit, clock
from apps.core.actors import SYSTEM, Actor
from apps.core.models import StaffRole
from apps.core.months import add_months
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.notices.services import notify, notify_each
from apps.participants.services.suspensions import Activity, require_counterparty_free
from apps.rulebook.queries import current_rulebook

Status = Filing.Status


def due_for_check() -> QuerySet[Filing]:
    latest = clock.now() - timedelta(minutes=current_rulebook()[CHECK_MINUTES])
    agreed = Filing.objects.filter(status__in=(Status.CONFIRMED, Status.WAITING), batch="")
    return agreed.filter(confirmed_at__lte=latest).defer("curve").order_by("confirmed_at")


def overdue() -> QuerySet[Filing]:
    today = clock.today()
    unconfirmed = Q(status__in=(Status.FILED, Status.RETURNED), last_day__lt=today)
    return Filing.objects.filter(unconfirmed | Q(status=Status.WAITING, start__lte=today))


def check(actor: Actor, filing: Filing) -> None:
    """Put it in force, return it for amendment, or leave a transfer waiting for its limits."""
    actor.require_staff(StaffRole.TRADING)
    if filing.batch:
        reason = Phrase("This filing is checked with its round, %(code)s.", code=filing.batch)
        raise Refusal(reason, code="needs_round", article="SD-NONSPOT 108")
    with opened(filing, Status.CONFIRMED, Status.WAITING):
        if overdue().filter(pk=filing.pk).exists():
            _lapse(filing)
        elif _passes(actor, filing):
            [contract] = book.conclude([deal_of(filing)])
            mark_in_force(actor, filing, contract)


def review(actor: Actor, filing: Filing) -> None:
    """For a round: one that fails is returned, and one that passes awaits the security check."""
    with opened(filing, *Status):
        if filing.status == Status.CONFIRMED:
            _passes(actor, filing)


def _passes(actor: Actor, filing: Filing) -> bool:
    for side in Side:
        try:
            _require_within_limits(filing, side)
        except Refusal as refusal:
            if filing.may_wait and refusal.code == quota.UNPUBLISHED:
                Filing.objects.filter(pk=filing.pk).update(status=Status.WAITING)
                filing.status = Status.WAITING
            else:
                _fail(actor, filing, side, refusal)
            return False
    return True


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
        "%(filing)s failed the centre's check on the side of %(name)s. It can be amended.",
        filing=filing,
        name=party,
    )
    stop(actor, filing, Status.RETURNED, text)


def deal_of(filing: Filing) -> book.Deal:
    kind, original = filing.kind, filing.original
    if kind == Filing.Kind.ADJUSTMENT:
        kind = Contract.Kind.MOVED_IN if filing.seller_unit.generates else Contract.Kind.MOVED_OUT
    return book.Deal(
        f"filing:{filing.pk}",
        kind,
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
        component=original.component if original else Component.PROVINCIAL,
        original_id=filing.original_id,
    )


def opposite_move(filing: Filing, deal: book.Deal, month: date) -> book.Deal:
    """A plan adjustment's other half, which keeps its contract's total unchanged (FJ 63)."""
    end, moves_in = add_months(month, 1), deal.kind == Contract.Kind.MOVED_OUT
    return replace(
        deal,
        source=f"{deal.source}:back",
        kind=Contract.Kind.MOVED_IN if moves_in else Contract.Kind.MOVED_OUT,
        seller=deal.buyer,
        buyer=deal.seller,
        start=month,
        end=end,
        hours=CustomCurve.read(filing.curve).spread(deal.volume, month, end),
        months={},
        holds={side.opposite: claims_of(filing, side)[1][1].key for side in Side},
        names={side.opposite: deal.names[side] for side in Side},
    )


def mark_in_force(actor: Actor, filing: Filing, contract: Contract) -> None:
    filing.status, filing.contract = Status.IN_FORCE, contract
    filing.save()
    text = Phrase("%(filing)s is in force as contract %(number)s.", filing=filing, number=contract)
    notify_each([filing.seller_id, filing.buyer_id], text, contract.get_absolute_url())
    audit.record(actor, text, contract)

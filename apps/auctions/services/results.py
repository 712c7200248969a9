"""Checking and publishing a session's results (SD-SPOT 4.3.8-4.3.9, 5.11-5.12, 6.1.13-6.1.14)."""

from collections import defaultdict
from dataclasses import dataclass

from apps.auctions.models import Lister, Order, OrderBook, Side, Taking, Trade, TradingSession
from apps.auctions.queries import log
from apps.auctions.rules.replay import replay
from apps.auctions.services import gate, matching, running
from apps.auctions.services.announcing import prices_of
from apps.contracts.models import Contract
from apps.contracts.rules.prices import Fill
from apps.contracts.services import quota
from apps.contracts.services.book import Deal, conclude
from apps.contracts.services.products import record_composite
from apps.core import clock
from apps.core.actors import Actor
from apps.core.labels import wrong_state
from apps.core.locks import Lock, locked
from apps.core.models import AuditEntry, StaffRole
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import MWH, YUAN_PER_MWH
from apps.guarantees.hooks import bring_up_to_date
from apps.guarantees.models import Purpose
from apps.notices.services import notify_each
from apps.participants.queries import retailers
from apps.rulebook.queries import rulebook_for

Status = TradingSession.Status


def void(actor: Actor, result: Trade | Taking, reason: str) -> None:
    """Both sides get their quota back. The record stays, and later prices stay as they were."""
    actor.require_staff(StaffRole.TRADING)
    session = result.session
    with gate.session_locked(session):
        _require_checking(session)
        result.refresh_from_db()
        if result.is_void:
            raise Refusal(Phrase("This trade is already void."), code="wrong_state")
        result.void_reason = running.required(reason)
        result.save(update_fields=["void_reason"])
        if isinstance(result, Trade):
            sides = [(order.unit, order.claim) for order in (result.buy, result.sell)]
            matching.take_back(result)
        else:
            listing = result.listing
            sides = [(listing.lister.unit, listing.claim), (result.unit, listing.taker_claim)]
        quota.release_all((unit, claim, result.volume) for unit, claim in sides)
        text = Phrase(
            "A trade of %(volume)s at %(price)s in %(code)s was voided: %(reason)s",
            volume=MWH.phrase(result.volume),
            price=YUAN_PER_MWH.phrase(result.price),
            code=session.code,
            reason=result.void_reason,
        )
        owners = [unit.organisation_id for unit, _ in sides]
        notify_each(owners, text, session.get_absolute_url(), sms=True)
        gate.record(actor, text, session)


def publish(actor: Actor, session: TradingSession) -> list[Contract]:
    """The trades that stand become contracts, and give the day's composite prices."""
    actor.require_staff(StaffRole.TRADING)
    with gate.session_locked(session):
        if session.is_in_round:
            reason = Phrase("These results are published with their round, after its check.")
            raise Refusal(reason, code="needs_round", article="SD-NONSPOT 108")
        _require_checking(session)
        deals = deals_of(session)
        _record_composites(session, deals)
        return publish_deals(actor, session, deals)


def deals_of(session: TradingSession) -> list[Deal]:
    """The trades that stand."""
    deals = _listing_deals(session)
    for book in session.books.select_related("product").order_by("id"):
        standing = book.trades.filter(void_reason="").select_related("buy__unit", "sell__unit")
        for each in standing.order_by("id"):
            terms = each.sell.unit, each.buy.unit, each.volume, each.price, session.day
            deals.append(Deal.on_product(f"trade:{each.pk}", book.product, *terms))
    return deals


def publish_deals(actor: Actor, session: TradingSession, deals: list[Deal]) -> list[Contract]:
    """For a caller that has authorised the act, such as a round that has cut the deals."""
    with gate.session_locked(session):
        _require_checking(session)
        contracts = _conclude(deals)
        session.status, session.published_at = Status.PUBLISHED, clock.now()
        session.save(update_fields=["status", "published_at"])
        text = Phrase("The results of %(code)s are final.", code=session.code)
        notify_each(_entrants(session), text, session.get_absolute_url())
        action = Phrase(
            "Published the results of %(code)s: %(count)s contracts",
            code=session.code,
            count=len(contracts),
        )
        gate.record(actor, action, session)
    return contracts


def _require_checking(session: TradingSession) -> None:
    running.advance(session)
    if session.status != Status.CHECKING:
        raise wrong_state(session.phase_at(clock.now()))


def _conclude(deals: list[Deal]) -> list[Contract]:
    """Under one lock, so that no order slips in between a hold going and its risk arriving."""
    owners = {unit.organisation_id for deal in deals for unit in deal.units.values()}
    with locked(Lock.ORGANISATION, *owners):
        contracts = conclude(deals)
        for company in retailers().filter(pk__in=owners).order_by("id"):
            bring_up_to_date(company.pk, [Purpose.TRADING])
    return contracts


def _record_composites(session: TradingSession, deals: list[Deal]) -> None:
    fills = defaultdict(list)
    for deal in deals:
        if deal.product and deal.seller and deal.buyer:
            owners = deal.seller.organisation_id, deal.buyer.organisation_id
            fills[deal.product].append(Fill(*owners, deal.volume, deal.price))
    for product, own in fills.items():
        record_composite(product, session.day, own)
        # A session that is announced but not yet open follows the new composite price (7.1.2).
        coming = OrderBook.objects.filter(product=product, session__opens_at__gt=clock.now())
        for later in coming.select_related("session"):
            prices = prices_of(product, later.session, rulebook_for(later.session.day))
            coming.filter(pk=later.pk).update(**prices)


def _listing_deals(session: TradingSession) -> list[Deal]:
    standing = Taking.objects.filter(listing__session=session, void_reason="").order_by("id")
    deals = []
    for taking in standing.select_related("unit").prefetch_related("listing__lister__unit"):
        listing = taking.listing
        units = {listing.side: listing.lister.unit, listing.taker_side: taking.unit}
        deal = Deal(
            f"taking:{taking.pk}",
            Contract.Kind.LISTING,
            units[Side.SELL],
            units[Side.BUY],
            listing.start,
            listing.end,
            taking.volume,
            taking.price,
            session.day,
            hours=listing.hours(taking.volume),
            holds={claim.side: claim.key for claim in (listing.claim, listing.taker_claim)},
        )
        deals.append(deal)
    return deals


def _entrants(session: TradingSession) -> set[int]:
    entered = (
        Order.objects.filter(book__session=session),
        Lister.objects.filter(listing__session=session),
        Taking.objects.filter(listing__session=session),
    )
    return {pk for rows in entered for pk in rows.values_list("organisation", flat=True).distinct()}


@dataclass(frozen=True)
class ReplayReport:
    trades: int
    differing: list[str]
    """The products whose trades came out otherwise."""
    fingerprint_holds: bool

    @property
    def agrees(self) -> bool:
        return self.fingerprint_holds and not self.differing


def replay_session(actor: Actor, session: TradingSession) -> ReplayReport:
    """Work the trades out again from the order log alone, and compare them one by one."""
    actor.require_staff(StaffRole.TRADING)
    running.advance(session)
    if session.status not in (Status.CHECKING, Status.PUBLISHED):
        raise wrong_state(session.phase_at(clock.now()))
    count, differing = 0, []
    for book in session.books.select_related("product").order_by("id"):
        # A call that was suspended until the close never cleared.
        entries = log.log_of(book) if book.cleared_at else []
        again = list(replay(entries, book.limits, book.mechanism).trades)
        count += len(again)
        if again != matching.trades_of(book):
            differing.append(book.product.code)
    sealed = AuditEntry.objects.filter(
        chain=gate.chain_of(session), action__values__digest=log.fingerprint(session)
    )
    return ReplayReport(count, differing, sealed.exists())

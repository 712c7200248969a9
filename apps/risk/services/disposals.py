"""Forced disposal through an auction, and the call for its loss (SD-SPOT 10.3.2(1), 10.2.8(1)).

Auction locks come before a company's, so what touches orders runs in the sweep.
"""

from functools import partial

from django.db.models import F, Q, Sum

from apps.auctions.models import Lister, Listing, Order, TradingSession
from apps.auctions.queries.sessions import books_taking_orders
from apps.auctions.services import cancelling, gate
from apps.auctions.services.ordering import place_disposal
from apps.core import audit, clock
from apps.core.actors import SYSTEM, Actor
from apps.core.models import StaffRole
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.sweep import for_each
from apps.core.units import MWH, YUAN, Fen, allocate, to_fen
from apps.guarantees import queries as guarantees
from apps.guarantees.models import Call, Guarantee, Purpose
from apps.guarantees.rules.trading import plan_disposal
from apps.guarantees.services.calls import call_trading
from apps.guarantees.services.ledger import holding, update
from apps.notices.services import notify, notify_staff
from apps.participants.models import Suspension
from apps.participants.services.suspensions import Activity
from apps.risk.exposure import RiskDay, holdings
from apps.risk.models import Disposal, LossCall, MarginCall
from apps.risk.services import measures
from apps.settlement.services.items import credit_prepaid_loss


def order_disposal(actor: Actor, call: MarginCall) -> None:
    actor.require_staff(StaffRole.RISK)
    measures.require_trading(call)
    with holding(call, MarginCall.Status.SUSPENDED, MarginCall.Status.LIMITED):
        if not any(each.net for each in holdings(call.organisation_id, RiskDay.now())):
            raise Refusal(Phrase("The company has no position to close."), code="no_position")
        update(call, disposal_ordered_at=call.disposal_ordered_at or clock.now())
        text = Phrase(
            "From tomorrow the centre will close your positions at auction, "
            "until margin call %(number)s is met.",
            number=call,
        )
        notify(call.organisation_id, text, call.get_absolute_url(), sms=True)
        action = Phrase("Ordered a disposal under margin call %(number)s", number=call)
        audit.record(actor, action, call, organisation_id=call.organisation_id)


def cancel_barred_orders() -> None:
    """A suspended company's own orders, and the centre's once they are no longer needed."""
    bars = Suspension.objects.filter(activity=Activity.TRADING, ended_at=None)
    ordering = Order.objects.filter(status=Order.Status.LIVE, is_disposal=False)
    listing = Lister.objects.filter(listing__status=Listing.Status.LIVE)
    offering = Q(organisation__in=ordering.values("organisation"))
    offering |= Q(organisation__in=listing.values("organisation"))
    for_each(
        bars.filter(offering),
        lambda bar: cancelling.cancel_orders_of(SYSTEM, bar.organisation_id or 0, bar.cause),
    )
    needless = Disposal.objects.filter(
        margin_call__met_at__isnull=False, order__status=Order.Status.LIVE
    )
    for_each(needless, lambda each: cancelling.withdraw_disposal(SYSTEM, each.order))


def place_orders() -> None:
    """A company's next session waits for the results of its last, which may have been enough."""
    ordered = MarginCall.objects.filter(
        met_at=None, disposal_ordered_at__lt=clock.at(clock.today())
    )
    for_each(ordered.exclude(disposals__status=Disposal.Status.OPEN), _dispose)


def _dispose(call: MarginCall) -> None:
    # Closing a product that the company has itself ordered today could overshoot its position.
    own = Order.objects.filter(organisation=call.organisation_id)
    binding = own.filter(Q(status=Order.Status.LIVE) | Q(filled__gt=0) | Q(is_disposal=True))
    free = books_taking_orders().exclude(pk__in=binding.values("book"))
    books = {book.product.code: book for book in free}
    if not books:
        return
    with gate.books_locked(books), holding(call):
        held = {each.product: each for each in holdings(call.organisation_id, RiskDay.now())}
        cover, required = guarantees.cover_and_requirement(call.organisation_id, Purpose.TRADING)
        lots = {code: book.session.lot for code, book in books.items()}
        for code, volume in plan_disposal(list(held.values()), required - cover, lots).items():
            book, sells = books[code], held[code].net > 0
            side, price = ("sell", book.price_floor) if sells else ("buy", book.price_ceiling)
            unit = call.organisation.units.get()
            Disposal.objects.create(
                organisation_id=call.organisation_id,
                margin_call=call,
                product=book.product,
                order=place_disposal(SYSTEM, unit, book.product, side, price, volume),
                volume=volume,
                break_even=held[code].break_even,
            )


def book_results() -> None:
    over = (TradingSession.Status.PUBLISHED, TradingSession.Status.CALLED_OFF)
    at_auction = Disposal.objects.filter(status=Disposal.Status.OPEN)
    for_each(at_auction.filter(order__book__session__status__in=over), _book_result)


def _book_result(disposal: Disposal) -> None:
    with holding(disposal, Disposal.Status.OPEN):
        order = disposal.order
        trades = order.standing_trades().filter(book__session__published_at__isnull=False)
        fills = list(trades.values_list("volume", "price"))
        below = sum(volume * (disposal.break_even - price) for volume, price in fills)
        loss = max(0, to_fen(below if order.side == "sell" else -below))
        status = Disposal.Status.LOSS if loss else Disposal.Status.DONE
        update(disposal, filled=sum(volume for volume, _ in fills), loss=loss, status=status)
        text = Phrase(
            "The disposal of %(product)s closed %(volume)s, at a loss of %(loss)s.",
            product=disposal.product,
            volume=MWH.phrase(disposal.filled or 0),
            loss=YUAN.phrase(loss),
        )
        notify(disposal.organisation_id, text, disposal.margin_call.get_absolute_url())
        notify_staff(StaffRole.RISK, text)


def call_losses(actor: Actor, margin_call: MarginCall) -> None:
    """What the guarantees cannot meet now stays to be called."""
    actor.require_staff(StaffRole.RISK)
    with holding(margin_call):
        losses = margin_call.disposals.filter(status=Disposal.Status.LOSS).order_by("id")
        if not (total := sum(_call_loss(actor, disposal) for disposal in losses)):
            reason = Phrase(
                "There is no loss to call, or no valid trading guarantee to call it on."
            )
            raise Refusal(reason, code="nothing_to_call", article="SD-SPOT 10.2.8")
        action = Phrase("Called %(amount)s for a disposal", amount=YUAN.phrase(total))
        audit.record(actor, action, margin_call, organisation_id=margin_call.organisation_id)


def _call_loss(actor: Actor, disposal: Disposal) -> Fen:
    left = wanted = (disposal.loss or 0) - _called(disposal)
    cause = Phrase("Loss on the forced disposal of %(product)s", product=disposal.product)
    for guarantee, balance in _callable(disposal.organisation_id):
        if amount := min(left, balance):
            call_trading(actor, guarantee, amount, cause, partial(_tie, disposal))
            left -= amount
    if not left:
        update(disposal, status=Disposal.Status.DONE)
    return wanted - left


def _tie(disposal: Disposal, call: Call) -> None:
    LossCall.objects.create(disposal=disposal, call=call)


def credit_called_losses(company_id: int) -> None:
    """The closed contracts still settle, loss and all, so what was called must come off."""
    links = LossCall.objects.filter(disposal__organisation=company_id)
    for link in links.select_related("call", "disposal__product", "disposal__order__unit"):
        call, weights = link.call, link.disposal.product.month_weights
        parts = allocate(call.amount - call.given_back, list(weights.values()))
        by_month = dict(zip(weights, parts, strict=True))
        credit_prepaid_loss(link.disposal.order.unit, call.number, by_month)


def _called(disposal: Disposal) -> Fen:
    links = LossCall.objects.filter(disposal=disposal)
    return links.aggregate(kept=Sum(F("call__amount") - F("call__given_back"), default=0))["kept"]


def _callable(company_id: int) -> list[tuple[Guarantee, Fen]]:
    today = clock.today()
    valid = Guarantee.objects.filter(
        organisation=company_id,
        purpose=Purpose.TRADING,
        status=Guarantee.Status.ACCEPTED,
        start__lte=today,
        end__gt=today,
    )
    return [(each, guarantees.balance(each)) for each in valid.order_by("end", "id")]

"""Who may take which side of a round, at every door. It needs the market scope."""

from django.db.models import Q

from apps.auctions.hooks import Ceiling
from apps.auctions.models import Listing, Taking
from apps.contracts.models import Component, Filing, Position
from apps.contracts.rules.sides import Side, raises_position
from apps.core.explanations import Figure, Line, Role
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import MWH, Kwh, fraction_text
from apps.monthly import parameters
from apps.monthly.models import Round
from apps.monthly.queries import own_use_rate
from apps.monthly.rules.business import MONTHLY, Method, Subject
from apps.monthly.rules.transfers import most_to_transfer
from apps.participants.models import TradingUnit
from apps.rulebook.queries import Rulebook, rulebook_for

Fuel = TradingUnit.Fuel
_FUELS: dict[str, tuple[str, ...]] = {
    Component.RENEWABLE: (Fuel.WIND, Fuel.SOLAR, Fuel.BIOMASS, Fuel.HYDRO),
    Component.OBLIGATION: (Fuel.WIND, Fuel.SOLAR, Fuel.BIOMASS),
}


def require_eligible(
    round_: Round, unit: TradingUnit, side: str, volume: Kwh, facing: TradingUnit | None
) -> Ceiling | None:
    """`facing` is the other side, where that is already known."""
    rulebook = rulebook_for(round_.start)
    if round_.subject is Subject.ENERGY:
        _for_energy(round_, unit, side, rulebook)
    elif round_.kind == Round.Kind.TRANSFER_AUCTION:
        return _for_transfer_auction(round_, unit, volume, rulebook)
    elif round_.subject in (Subject.TRANSFER, Subject.BASE_TRANSFER):
        _for_transfer(round_, unit, side, facing, rulebook)
    return None


def _for_energy(round_: Round, unit: TradingUnit, side: str, rulebook: Rulebook) -> None:
    raises, fuels = raises_position(side, generates=unit.generates), _FUELS.get(round_.component)
    if not raises and (fuels or round_.method is Method.AUCTION):
        reason = Phrase("In this round generators only sell, and the others only buy.")
        raise Refusal(reason, code="direction", article="SD-NONSPOT 82", field="side")
    if fuels and unit.generates and unit.fuel not in fuels:
        reason = Phrase("The fuel of %(unit)s does not qualify for this round.", unit=unit.code)
        raise Refusal(reason, code="not_renewable", article="SD-NONSPOT 63")
    if round_.cycle != MONTHLY or not raises:
        return
    if not unit.generates:
        if rulebook[parameters.REDUCE_OR_BUY] and _agreed(
            round_, Subject.REDUCTION, unit, Side.SELL
        ):
            reason = Phrase(
                "%(unit)s has reduced this month's contracts, so it cannot also buy.",
                unit=unit.code,
            )
            raise Refusal(reason, code="reduced", article="SD-NONSPOT 58")
    elif round_.method is Method.AUCTION and rulebook[parameters.GIVER_STAYS_OUT]:
        gave = _agreed(round_, Subject.TRANSFER, unit, Side.BUY) or _gave_by_listing(round_, unit)
        if gave:
            reason = Phrase(
                "%(unit)s has given up contracts for this month, so it stays out of the auction.",
                unit=unit.code,
            )
            raise Refusal(reason, code="gave_up", article="SD-NONSPOT 87")


def _for_transfer_auction(
    round_: Round, unit: TradingUnit, volume: Kwh, rulebook: Rulebook
) -> Ceiling:
    if unit.generates:
        reason = Phrase("Only retail companies and wholesale users take part in this round.")
        raise Refusal(reason, code="buyers_only", article="SD-NONSPOT 88")
    position = Position.objects.filter(unit=unit, month=round_.start).first()
    held, share = position.net if position else 0, rulebook[parameters.TRANSFER_SHARE]
    if volume > (most := most_to_transfer(held, share)):
        reason = Phrase(
            "At most %(most)s can be declared, which is %(share)s per cent of the %(held)s held.",
            most=MWH.phrase(most),
            share=fraction_text(share * 100),
            held=MWH.phrase(held),
        )
        raise Refusal(reason, code="transfer_share", article="SD-NONSPOT 101", field="volume")
    inputs = (Figure.of(Phrase("Contract volume"), held, MWH), Figure.of(Phrase("Share"), share))
    figure, formula = (
        Figure.of(Phrase("Transfer cap"), most, MWH),
        Phrase("Contract volume × share."),
    )
    return Ceiling(
        most, Line("transfer_cap", figure, formula, inputs, "SD-NONSPOT 101", Role.TOTAL)
    )


def _for_transfer(
    round_: Round, unit: TradingUnit, side: str, facing: TradingUnit | None, rulebook: Rulebook
) -> None:
    for_buyers = (
        round_.subject is Subject.TRANSFER and rulebook[parameters.BUYERS_NEGOTIATE_TRANSFERS]
    )
    if not (unit.generates or for_buyers):
        reason = Phrase("Only generators take part in this round.")
        raise Refusal(reason, code="generators_only", article="SD-NONSPOT 85")
    if facing and facing.generates != unit.generates:
        reason = Phrase("A transfer is between two generators, or between two buyers.")
        raise Refusal(reason, code="not_alike", article="SD-NONSPOT 41")
    if round_.method is not Method.LISTING:
        return
    if round_.subject is Subject.BASE_TRANSFER:
        own_use_rate(unit)
    if facing is None and raises_position(side, generates=unit.generates):
        reason = Phrase("It is the giver who lists: a generator as buying, a buyer as selling.")
        raise Refusal(reason, code="direction", article="SD-NONSPOT 97", field="side")
    if unit.generates and _agreed(round_, round_.subject, unit, Side(side).opposite):
        reason = Phrase(
            "%(unit)s has transferred the other way for this month, and cannot reverse that.",
            unit=unit.code,
        )
        raise Refusal(reason, code="reverse_trade", article="SD-NONSPOT 85")


def _agreed(round_: Round, subject: Subject, unit: TradingUnit, side: Side) -> bool:
    """A filing counts from when both sides have signed it, before its round is published."""
    return Filing.objects.filter(
        Q(seller_unit=unit) if side is Side.SELL else Q(buyer_unit=unit),
        kind=subject,
        status__in=(Filing.Status.CONFIRMED, Filing.Status.IN_FORCE),
        months__has_any_keys=[month.isoformat() for month in round_.months],
    ).exists()


def _gave_by_listing(round_: Round, unit: TradingUnit) -> bool:
    listed = Listing.objects.filter(
        lister__unit=unit,
        session__subject=Subject.TRANSFER,
        start__lt=round_.end,
        end__gt=round_.start,
    )
    return Taking.objects.filter(listing__in=listed, void_reason="").exists()

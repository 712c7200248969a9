"""Filing an agreement in a bilateral round. The other side confirms it as any filing."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from apps.contracts.deliveries import volumes_in
from apps.contracts.ledger import read_months
from apps.contracts.models import Contract, Cycle, Filing, Party, Position
from apps.contracts.parameters import CURVES
from apps.contracts.rules.custom_curves import FLAT, CustomCurve
from apps.contracts.rules.sides import Side
from apps.contracts.services import filings
from apps.core.actors import WHOLESALE_KINDS, Actor
from apps.core.models import Role
from apps.core.months import HOURS_PER_DAY, add_months, month_text
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import MWH, Kwh, Price, fraction_text
from apps.monthly import parameters
from apps.monthly.eligibility import require_eligible
from apps.monthly.models import Round
from apps.monthly.queries import own_use_rate
from apps.monthly.rules import transfers
from apps.monthly.rules.business import Method, Subject
from apps.monthly.services import gate
from apps.participants.models import TradingUnit
from apps.rulebook.queries import rulebook_for


@dataclass(frozen=True)
class Sale:
    """Energy, a contract transfer, or generation rights, which are given as the giver's output."""

    unit: TradingUnit
    buyer: TradingUnit
    months: Mapping[date, Kwh]
    price: Price
    curve: CustomCurve | None = None


@dataclass(frozen=True)
class Reduction:
    """The contract's buyer sells part of the month back (SD-NONSPOT 71, 72)."""

    contract: Contract
    volume: Kwh
    price: Price


@dataclass(frozen=True)
class Adjustment:
    """Either party moves energy between the round's month and a later one (FJ 63)."""

    contract: Contract
    volume: Kwh
    later_month: date
    expected: Kwh
    """The applicant's use or output in the round's month. Under its plan, energy moves out."""


Agreement = Sale | Reduction | Adjustment


@dataclass(frozen=True)
class _Checked:
    sale: Sale
    details: dict[str, object] = field(default_factory=dict)


def declare(
    actor: Actor, round_: Round, agreement: Agreement, amended: Filing | None = None
) -> Filing:
    """File the agreement, or put it in place of the `amended` one (SD-NONSPOT 43)."""
    actor.require(*WHOLESALE_KINDS, role=Role.SIGNATORY)
    if round_.method is not Method.BILATERAL or not isinstance(agreement, agreement_type(round_)):
        raise Refusal(Phrase("This round does not take such a filing."), code="wrong_round")
    with gate.round_locked(round_, Round.Phase.OPEN):
        if isinstance(agreement, Sale):
            checked = _sale(actor, round_, agreement)
        elif isinstance(agreement, Reduction):
            checked = _reduction(actor, round_, agreement, amended)
        else:
            checked = _adjustment(actor, round_, agreement, amended)
        sale = checked.sale
        start, end = round_.start, round_.end
        if isinstance(agreement, Adjustment):
            start, end = min(sale.months), add_months(min(sale.months), 1)
        terms = filings.Terms(start, end, sum(sale.months.values()), sale.price, sale.curve)
        hours = sale.curve.spread_months(sale.months, start, end) if sale.curve else None
        details = {"batch": round_.code, **checked.details}
        draft = filings.Draft(round_.closes_on, dict(sale.months), hours, details)
        if amended is None:
            kind = "bilateral" if round_.subject is Subject.ENERGY else round_.subject.value
            return filings.file_contract(actor, kind, sale.unit, sale.buyer, terms, draft)
        same = (round_.code, sale.unit.pk, sale.buyer.pk)
        if (amended.batch, amended.seller_unit_id, amended.buyer_unit_id) != same:
            raise Refusal(
                Phrase("An amendment keeps the round and both units."), code="other_sides"
            )
        filings.amend(actor, amended, terms, draft)
        return amended


def agreement_type(round_: Round) -> type[Agreement]:
    if round_.subject is Subject.REDUCTION:
        return Reduction
    return Adjustment if round_.subject is Subject.ADJUSTMENT else Sale


def _sale(actor: Actor, round_: Round, sale: Sale) -> _Checked:
    actor.require_party(sale.unit.organisation_id)
    rulebook, curve = rulebook_for(round_.start), sale.curve
    months = {month: volume for month, volume in sorted(sale.months.items()) if volume}
    if not set(months) <= set(round_.months):
        raise Refusal(Phrase("A volume is for a month outside this round."), field="months")
    if round_.subject is Subject.BASE_TRANSFER and sale.buyer.generates and sale.unit.generates:
        own_use_rate(sale.unit)
        rate = own_use_rate(sale.buyer)
        months = {month: transfers.on_grid(volume, rate) for month, volume in months.items()}
    _require_positive(min(months.values(), default=0))
    filings.require_price(sale.price, rulebook)
    carries_curve = rulebook[CURVES] and round_.subject is not Subject.BASE_TRANSFER
    if carries_curve and curve is None:
        reason = Phrase("A filing in this round carries an hourly curve.")
        raise Refusal(reason, code="bad_curve", article=rulebook.article(CURVES), field="curve")
    if curve and not carries_curve:
        reason = Phrase("A filing in this round is monthly volumes, without a curve.")
        raise Refusal(reason, code="bad_curve", field="curve")
    if round_.subject is not Subject.BASE_TRANSFER:
        curve = curve or FLAT
    require_eligible(round_, sale.unit, Side.SELL, sum(months.values()), sale.buyer)
    require_eligible(round_, sale.buyer, Side.BUY, sum(months.values()), sale.unit)
    return _Checked(Sale(sale.unit, sale.buyer, months, sale.price, curve))


def _reduction(actor: Actor, round_: Round, asked: Reduction, amended: Filing | None) -> _Checked:
    generator, buyer = _sides(actor, asked.contract, "SD-NONSPOT 71")
    if buyer.organisation_id != actor.tenant.pk:
        reason = Phrase("The contract's buyer files a reduction, and the generator confirms it.")
        raise Refusal(reason, code="buyer_files", field="contract")
    filings.require_price(asked.price, rulebook_for(round_.start))
    _require_left(asked.contract, round_.start, asked.volume, buyer, amended)
    sale = Sale(buyer, generator, {round_.start: asked.volume}, asked.price, FLAT)
    return _Checked(sale, {"original": asked.contract})


def _adjustment(actor: Actor, round_: Round, asked: Adjustment, amended: Filing | None) -> _Checked:
    contract, later = asked.contract, asked.later_month
    generator, buyer = _sides(actor, contract, "FJ 63")
    if not contract.start <= round_.start < later < contract.end:
        reason = Phrase("Both months lie within the contract's term, the round's month first.")
        raise Refusal(reason, code="bad_month", article="FJ 63", field="later_month")
    by_buyer = buyer.organisation_id == actor.tenant.pk
    applicant, other = (buyer, generator) if by_buyer else (generator, buyer)
    postpones = _require_ground(applicant, round_.start, asked.expected)
    source, target = (round_.start, later) if postpones else (later, round_.start)
    _require_left(contract, source, asked.volume, buyer, amended)
    # The applicant is the filing's seller: a buyer sells back one month, a generator sells more.
    month, other_month = (source, target) if by_buyer else (target, source)
    sale = Sale(applicant, other, {month: asked.volume}, contract.price, _day_shape(contract))
    details = {"original": contract, "other_month": other_month, "expected": asked.expected}
    return _Checked(sale, details)


def _require_ground(applicant: TradingUnit, month: date, expected: Kwh) -> bool:
    """Whether the applicant expects less than its plan."""
    position = Position.objects.filter(unit=applicant, month=month).first()
    planned = position.market_net if position else 0
    threshold = rulebook_for(month)[parameters.ADJUSTMENT_THRESHOLD]
    if applicant.generates and expected >= planned:
        reason = Phrase(
            "A generator applies only if it expects less than its %(planned)s of contracts.",
            planned=MWH.phrase(planned),
        )
    elif not applicant.generates and not transfers.deviation_passes(expected, planned, threshold):
        reason = Phrase(
            "The expected use is within %(share)s per cent of the plan of %(planned)s.",
            share=fraction_text(threshold * 100),
            planned=MWH.phrase(planned),
        )
    else:
        return expected < planned
    raise Refusal(reason, code="no_ground", article="FJ 63", field="expected")


def _sides(actor: Actor, contract: Contract, article: str) -> tuple[TradingUnit, TradingUnit]:
    """The generator and the buyer of a long bilateral contract of the actor's."""
    parties = Party.objects.filter(contract=contract).select_related("unit__organisation")
    units = {party.side: party.unit for party in parties}
    actor.require_party(*(unit.organisation_id for unit in units.values()))
    is_long = contract.cycle in (Cycle.ANNUAL, Cycle.MULTI_MONTH)
    is_bilateral = is_long and contract.kind == Contract.Kind.BILATERAL
    if not is_bilateral or not units[Side.SELL].generates or units[Side.BUY].generates:
        reason = Phrase("Choose an annual or quarterly bilateral sale by a generator to a buyer.")
        raise Refusal(reason, code="not_annual", article=article, field="contract")
    return units[Side.SELL], units[Side.BUY]


def _require_left(
    contract: Contract, month: date, volume: Kwh, buyer: TradingUnit, amended: Filing | None
) -> None:
    """The month's volume, less what other changes have taken or are about to take."""
    _require_positive(volume)
    left = 0
    for each in volumes_in(month, [buyer.pk]):
        if contract.pk in (each.contract.pk, each.contract.original_id):
            left += -each.volume if each.contract.original_id else each.volume
    pending = Filing.objects.filter(original=contract, status__in=Filing.HOLDING)
    for filing in pending.exclude(pk=amended.pk if amended else 0):
        if filing.seller_unit_id == buyer.pk:
            left -= read_months(filing.months).get(month, 0)
        elif filing.other_month == month:
            left -= filing.volume
    if volume > left:
        reason = Phrase(
            "Only %(left)s of %(number)s is left for %(month)s.",
            left=MWH.phrase(left),
            number=contract,
            month=month_text(month),
        )
        raise Refusal(reason, code="too_little_left", field="volume")


def _day_shape(contract: Contract) -> CustomCurve:
    """The contract's mean day, which suits any month."""
    hours = np.concatenate(list(contract.deliveries.values_list("hours", flat=True)))
    return CustomCurve(tuple(hours.reshape(-1, HOURS_PER_DAY).sum(axis=0).tolist()))


def _require_positive(volume: Kwh) -> None:
    if volume <= 0:
        raise Refusal(Phrase("The volume must be above 0."), field="volume")

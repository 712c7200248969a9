"""What the two sides do with a bilateral contract or base transfer (SD-SPOT 3.2, 6.2)."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date

from apps.contracts import parameters, pricing
from apps.contracts.counterparties import full_name
from apps.contracts.ledger import Claim, read_months, write_months
from apps.contracts.models import Filing
from apps.contracts.rules import terms as term_rules
from apps.contracts.rules.custom_curves import CustomCurve, Hours, monthly
from apps.contracts.rules.sides import Book, Side
from apps.contracts.services import quota
from apps.core import audit, clock
from apps.core.actors import WHOLESALE_KINDS, Actor
from apps.core.labels import wrong_state
from apps.core.locks import Lock, locked
from apps.core.models import Role
from apps.core.months import days_in, months_between
from apps.core.numbering import next_number
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.tenancy import market_scope
from apps.core.units import MWH, YUAN_PER_MWH, Kwh, Price, allocate
from apps.documents.models import Attachment
from apps.notices.services import notify, notify_each
from apps.participants.models import TradingUnit
from apps.participants.services.suspensions import Activity, require_counterparty_free
from apps.rulebook.parameters import SPOT_MARKET
from apps.rulebook.queries import Rulebook, current_rulebook, rulebook_for, working_calendar
from apps.rulebook.rules.calendar import ONE_DAY

Status = Filing.Status


@dataclass(frozen=True)
class Terms:
    start: date
    end: date
    volume: Kwh
    price: Price
    curve: CustomCurve | None
    """None for a base transfer."""


@dataclass(frozen=True)
class Draft:
    """Terms that are in order, but for the quotas."""

    last_day: date
    months: dict[date, Kwh]
    hours: Hours | None
    details: Mapping[str, object] = field(default_factory=dict)
    """Further fields of the filing, from the round that has checked the terms."""


def draft(kind: str, terms: Terms) -> Draft:
    today, rulebook, transfer = clock.today(), current_rulebook(), kind == Filing.Kind.BASE_TRANSFER
    if (
        not (transfer or kind == Filing.Kind.BILATERAL)
        or not rulebook_for(terms.start)[SPOT_MARKET]
    ):
        raise _only_in_a_round()
    if terms.volume <= 0:
        raise Refusal(Phrase("The volume must be above 0."), field="volume")
    require_price(terms.price, rulebook)
    if transfer != (terms.curve is None):
        reason = Phrase("A bilateral contract needs a curve, and a base transfer has none.")
        raise Refusal(reason, code="bad_curve", field="curve")
    if transfer:
        term_rules.require_transfer_term(terms.start, terms.end, today)
    else:
        require_term(terms.start, terms.end)
        _require_lots(terms.volume, rulebook)
    notice = rulebook[parameters.NOTICE_DAYS]
    last_day = term_rules.require_in_time(terms.start, today, working_calendar(), notice)
    if terms.curve:
        term_rules.require_next_week(terms.start, today)
        hours = terms.curve.spread(terms.volume, terms.start, terms.end)
        return Draft(last_day, monthly(hours), hours)
    months = months_between(terms.start, terms.end)
    volumes = zip(months, allocate(terms.volume, [days_in(m) for m in months]), strict=True)
    return Draft(last_day, {month: volume for month, volume in volumes if volume}, None)


def require_term(start: date, end: date) -> None:
    across = current_rulebook()[parameters.ANY_DAYS]
    term_rules.require_bilateral_days(start, end, clock.today(), across=across)


def _require_lots(volume: Kwh, rulebook: Rulebook) -> None:
    if (lot := rulebook[parameters.LOT]) and volume % lot:
        reason = Phrase("The volume must be whole lots of %(lot)s.", lot=MWH.phrase(lot))
        raise Refusal(reason, code="lot", article=rulebook.article(parameters.LOT), field="volume")


def require_price(price: Price, rulebook: Rulebook, field: str = "price") -> None:
    tick = rulebook[parameters.TICK]
    if price <= 0 or price % tick:
        reason = Phrase(
            "The price must be above 0, and a multiple of %(tick)s.", tick=YUAN_PER_MWH.phrase(tick)
        )
        raise Refusal(reason, code="tick", article=rulebook.article(parameters.TICK), field=field)
    if rulebook[parameters.PRICE_LIMITS]:
        pricing.require_within_limits(price, rulebook, field)


def _only_in_a_round() -> Refusal:
    reason = Phrase("This is filed and amended in an announced trading round.")
    return Refusal(reason, code="needs_round", article="SD-NONSPOT 56")


def file_contract(
    actor: Actor,
    kind: str,
    seller_unit: TradingUnit,
    buyer_unit: TradingUnit,
    terms: Terms,
    checked: Draft | None = None,
    paper: Attachment | None = None,
) -> Filing:
    """This is the filer's signature, and takes its quota at once. The seller files, as a rule."""
    filer, rulebook = actor.require(*WHOLESALE_KINDS, role=Role.SIGNATORY), current_rulebook()
    by_buyer = rulebook[parameters.EITHER_SIDE_FILES] and filer.pk != seller_unit.organisation_id
    actor.require_party((buyer_unit if by_buyer else seller_unit).organisation_id)
    if rulebook[parameters.PAPER_NEEDED] and paper is None:
        article = rulebook.article(parameters.PAPER_NEEDED)
        raise Refusal(
            Phrase("Attach the signed contract."),
            code="paper_needed",
            article=article,
            field="paper",
        )
    only_closed = parameters.ONLY_CLOSED_TRANSFER
    if kind == Filing.Kind.BASE_TRANSFER and rulebook[only_closed] and not buyer_unit.shut_down:
        reason = Phrase(
            "Only a closed unit gives up base volume by filing. Others use the auction."
        )
        raise Refusal(reason, code="only_closed", article=rulebook.article(only_closed))
    if seller_unit.pk == buyer_unit.pk:
        reason = Phrase("A unit cannot trade with itself.")
        raise Refusal(reason, code="same_unit", article="SD-SPOT 2.4.2", field="buyer")
    if kind == Filing.Kind.BASE_TRANSFER and not buyer_unit.generates:
        reason = Phrase("Only generators trade base volume.")
        raise Refusal(reason, code="generators_only", article="SD-SPOT 2.3.6", field="buyer")
    filing = Filing(
        kind=kind,
        filed_by_buyer=by_buyer,
        paper=paper,
        seller=seller_unit.organisation,
        buyer=buyer_unit.organisation,
        seller_unit=seller_unit,
        buyer_unit=buyer_unit,
        seller_name=full_name(seller_unit),
        buyer_name=full_name(buyer_unit),
    )
    require_counterparty_free(filing.confirmer, Activity.TRADING)
    _set_terms(filing, terms, actor, checked)
    with locked(Lock.ORGANISATION, filer.pk):
        filing.number = next_number(f"BF{clock.today().year}")
        filing.save()
        _reserve(filing, filing.filing_side)
        text = Phrase(
            "%(seller)s filed %(filing)s. It must be confirmed by 24:00 on %(day)s.",
            seller=filer,
            filing=filing,
            day=filing.last_day,
        )
        _tell(actor, filing, filing.confirmer.pk, text)
    return filing


def amend(actor: Actor, filing: Filing, terms: Terms, checked: Draft | None = None) -> None:
    """It voids a confirmation. If the new terms are refused, the old ones stand."""
    actor.require(*WHOLESALE_KINDS, role=Role.SIGNATORY)
    actor.require_party(filing.filer.pk)
    with opened(filing, *Filing.OPEN):
        require_counterparty_free(filing.confirmer, Activity.TRADING)
        if filing.status in (Status.FILED, Status.RETURNED):
            _require_in_time(filing)
        release(filing)
        _set_terms(filing, terms, actor, checked)
        filing.revision += 1
        filing.save()
        _reserve(filing, filing.filing_side)
        text = Phrase(
            "%(seller)s amended %(filing)s. It must be confirmed again by 24:00 on %(day)s.",
            seller=filing.filer,
            filing=filing,
            day=filing.last_day,
        )
        _tell(actor, filing, filing.confirmer.pk, text)


def confirm(actor: Actor, filing: Filing, revision: int) -> None:
    """The other side's signature on the `revision` that it read. It takes that side's quota."""
    buyer = actor.require(*WHOLESALE_KINDS, role=Role.SIGNATORY)
    actor.require_party(filing.confirmer.pk)
    with opened(filing, Status.FILED):
        _require_in_time(filing)
        if revision != filing.revision:
            reason = Phrase("The terms have been amended. Read them again before confirming.")
            raise Refusal(reason, code="amended")
        require_counterparty_free(filing.filer, Activity.TRADING)
        is_checked = _reserve(filing, filing.filing_side.opposite)
        filing.status = Status.CONFIRMED if is_checked else Status.WAITING
        filing.confirmed_at, filing.confirmed_by = clock.now(), actor.signed_in
        filing.save()
        text = Phrase("%(buyer)s confirmed %(filing)s.", buyer=buyer, filing=filing)
        _tell(actor, filing, filing.filer.pk, text)


def withdraw(actor: Actor, filing: Filing, reason: str) -> None:
    seller = actor.require(*WHOLESALE_KINDS, active=False)
    actor.require_party(filing.filer.pk)
    names = {"name": seller, "filing": filing, "reason": reason}
    text = Phrase("%(name)s withdrew %(filing)s: %(reason)s", **names)
    with opened(filing, *Filing.OPEN):
        _require_round_open(filing)
        stop(actor, filing, Status.WITHDRAWN, text)


def reject(actor: Actor, filing: Filing, reason: str) -> None:
    buyer = actor.require(*WHOLESALE_KINDS, active=False)
    actor.require_party(filing.confirmer.pk)
    names = {"name": buyer, "filing": filing, "reason": reason}
    text = Phrase("%(name)s rejected %(filing)s: %(reason)s", **names)
    with opened(filing, *Filing.OPEN):
        _require_round_open(filing)
        stop(actor, filing, Status.REJECTED, text)


@contextmanager
def opened(filing: Filing, *statuses: Status) -> Iterator[None]:
    """Lock a filing and both sides' quotas, and read it afresh."""
    with (
        market_scope("a filing holds quota on both sides"),
        locked(Lock.CONTRACT, f"filing:{filing.pk}"),
        locked(Lock.ORGANISATION, filing.seller_id, filing.buyer_id),
    ):
        filing.refresh_from_db()
        if filing.status not in statuses:
            raise wrong_state(Status(filing.status))
        yield


def stop(actor: Actor, filing: Filing, status: Status, note: Phrase) -> None:
    """End or return an opened filing, freeing both quotas."""
    release(filing)
    filing.status, filing.note = status, note
    filing.confirmed_at = filing.confirmed_by = None
    filing.save()
    others = {filing.seller_id, filing.buyer_id}
    if actor.organisation:
        others.remove(actor.organisation.pk)
    notify_each(others, note, filing.get_absolute_url())
    audit.record(actor, note, filing)


def book_of(kind: str) -> Book:
    return Book.BASE if kind == Filing.Kind.BASE_TRANSFER else Book.NEGOTIATED


def claim_of(filing: Filing, side: Side) -> tuple[TradingUnit, Claim]:
    unit = filing.seller_unit if side is Side.SELL else filing.buyer_unit
    return unit, Claim(
        f"filing:{filing.pk}", side, book_of(filing.kind), read_months(filing.months)
    )


def claims_of(filing: Filing, side: Side) -> list[tuple[TradingUnit, Claim]]:
    """A plan adjustment also holds the opposite move."""
    unit, claim = claim_of(filing, side)
    if filing.other_month is None:
        return [(unit, claim)]
    back = Claim.negotiated(f"{claim.key}:back", side.opposite, {filing.other_month: 1})
    return [(unit, claim), (unit, back)]


def release(filing: Filing) -> None:
    quota.release_all((*held, None) for side in Side for held in claims_of(filing, side))


def hours_of(filing: Filing) -> Hours | None:
    if filing.curve is None:
        return None
    curve = CustomCurve.read(filing.curve)
    if filing.batch:
        return curve.spread_months(read_months(filing.months), filing.start, filing.end)
    return curve.spread(filing.volume, filing.start, filing.end)


def _set_terms(filing: Filing, terms: Terms, actor: Actor, checked: Draft | None) -> None:
    if filing.batch and checked is None:
        raise _only_in_a_round()
    checked = checked or draft(filing.kind, terms)
    if filing.pk and not filing.batch and (terms.end - ONE_DAY).year != terms.start.year:
        raise Refusal(Phrase("Each year of an agreement is amended by itself."), field="end")
    for name, value in checked.details.items():
        setattr(filing, name, value)
    filing.start, filing.end = terms.start, terms.end
    filing.volume, filing.price = terms.volume, terms.price
    filing.curve = terms.curve.to_json() if terms.curve else None
    filing.months, filing.last_day = write_months(checked.months), checked.last_day
    filing.status, filing.filed_at, filing.filed_by = Status.FILED, clock.now(), actor.signed_in
    filing.confirmed_at = filing.confirmed_by = filing.note = None


def _reserve(filing: Filing, side: Side) -> bool:
    """Whether it was checked. A transfer may go ahead of its limits, and wait (SD-SPOT 6.2.3)."""
    unit, claim = claim_of(filing, side)
    with quota.desk(unit.organisation) as desk:
        try:
            for _, each in claims_of(filing, side):
                desk.reserve(unit, each, filing.volume)
        except Refusal as refusal:
            if not (filing.may_wait and refusal.code == quota.UNPUBLISHED):
                raise
            desk.reserve(unit, claim, filing.volume, exempt=True)
            return False
    return True


def _require_round_open(filing: Filing) -> None:
    if filing.batch and filing.status == Status.CONFIRMED and clock.today() > filing.last_day:
        reason = Phrase("The round has closed, so what both sides signed stands.")
        raise Refusal(reason, code="round_closed", article="SD-NONSPOT 43")


def _require_in_time(filing: Filing) -> None:
    if clock.today() > filing.last_day:
        reason = Phrase(
            "%(filing)s lapsed, as it was not confirmed by 24:00 on %(day)s.",
            filing=filing,
            day=filing.last_day,
        )
        raise Refusal(reason, code="too_late", article="SD-SPOT 3.2.1")


def _tell(actor: Actor, filing: Filing, organisation_id: int, text: Phrase) -> None:
    notify(organisation_id, text, filing.get_absolute_url())
    audit.record(actor, text, filing)

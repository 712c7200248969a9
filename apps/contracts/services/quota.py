"""Checking and reserving as one step, for every channel (SD-SPOT 7.4).

Callers have authorised the act, and run in the organisation's scope or the market's. Volume
stays reserved, filled or not, until it is released or `book.conclude` makes it a contract.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date
from fractions import Fraction
from functools import cached_property

from apps.contracts.ledger import Claim, Ledger
from apps.contracts.models import Product
from apps.contracts.parameters import DAILY_FALL, GUARANTEE_FACTOR, GUARANTEE_RATE, LIMIT_MECHANISM
from apps.contracts.pricing import guarantee_rate
from apps.contracts.rules import limits
from apps.contracts.rules.explain import require_fits
from apps.contracts.rules.limits import GuaranteeTerms, Limit, Quota
from apps.contracts.rules.sides import Book, Side, raises_position
from apps.core import clock
from apps.core.locks import Lock, locked
from apps.core.models import Kind, Organisation
from apps.core.months import month_text
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.tenancy import market_scope
from apps.core.units import Kwh
from apps.guarantees.queries import trading_credit
from apps.participants.models import Review, TradingUnit
from apps.participants.services.suspensions import Activity, require_not_suspended
from apps.rulebook.queries import Rulebook, rulebook_for

UNPUBLISHED = "limits_unpublished"


class Desk:
    """An organisation's quotas. It reads each thing once, so a batch of orders shares one.

    Made directly it is a view without a lock, for `quota` alone. To reserve, use `desk`.
    """

    def __init__(
        self,
        organisation: Organisation,
        today: date | None = None,
        rulebook: Rulebook | None = None,
    ) -> None:
        self.organisation = organisation
        self.today = today or clock.today()
        self.rulebook = rulebook or rulebook_for(self.today)
        self._ledgers: dict[int, Ledger] = {}
        self._cleared_to_trade = False

    def quota(self, unit: TradingUnit, claim: Claim) -> Quota:
        """Refuses where the unit cannot trade this at all."""
        raises = raises_position(claim.side, generates=unit.generates)
        _require_eligible(unit, claim, raises=raises)
        ledger, whole = self.ledger(unit), sum(claim.weights.values())
        found: list[Limit] = []
        for month, position in ledger.positions(claim.weights).items():
            standing = ledger.standing(position, lowering=not raises) if position else None
            if standing is None:
                reason = Phrase(
                    "The limits for %(month)s are not yet published.", month=month_text(month)
                )
                raise Refusal(reason, code=UNPUBLISHED, article="SD-SPOT 7.4.1(3)")
            share = Fraction(claim.weights[month], whole)
            if self._by_caps:
                found += limits.month_limits(
                    standing, claim.book, share, self._daily_fall, raises=raises
                )
            else:
                roles = {"raises": raises, "generates": unit.generates}
                found.append(limits.holding_limit(standing, claim.book, share, **roles))
        if self._by_caps and claim.product and self.organisation.kind == Kind.RETAILER:
            products = ledger.product_standings(claim.product)
            buys = claim.side == Side.BUY
            found.append(
                limits.guarantee_limit(self._guarantee, products, claim.product.pk, buys=buys)
            )
        return Quota(tuple(found))

    def reserve(
        self, unit: TradingUnit, claim: Claim, volume: Kwh, *, exempt: bool = False
    ) -> None:
        """Take the volume, or refuse and take nothing. A disposal is `exempt` from each check."""
        if volume <= 0:
            raise Refusal(Phrase("The volume must be above 0."), field="volume")
        if not exempt:
            self.require_not_suspended()
            require_fits(self.quota(unit, claim), volume)
        self.ledger(unit).add(claim, claim.split(volume))

    def release(self, unit: TradingUnit, claim: Claim, volume: Kwh | None = None) -> None:
        """Give back `volume`, or all that the claim holds."""
        self.ledger(unit).release(claim.key, claim.side, volume)

    def require_not_suspended(self) -> None:
        if not self._cleared_to_trade:
            require_not_suspended(self.organisation.pk, Activity.TRADING)
            self._cleared_to_trade = True

    def ledger(self, unit: TradingUnit) -> Ledger:
        if unit.organisation_id != self.organisation.pk:
            raise ValueError("the unit is another organisation's")
        if unit.pk not in self._ledgers:
            self._ledgers[unit.pk] = Ledger(unit, self.today)
        return self._ledgers[unit.pk]

    @cached_property
    def _by_caps(self) -> bool:
        return self.rulebook[LIMIT_MECHANISM] is limits.LimitMechanism.CAPS

    @cached_property
    def _daily_fall(self) -> Fraction:
        return self.rulebook[DAILY_FALL]

    @cached_property
    def _guarantee(self) -> GuaranteeTerms:
        credit = trading_credit(self.organisation.pk)
        factor, by_rate = self.rulebook[GUARANTEE_FACTOR], bool(self.rulebook[GUARANTEE_RATE])
        return GuaranteeTerms(credit, factor, guarantee_rate(self.rulebook), by_rate)


@contextmanager
def desk(
    organisation: Organisation, today: date | None = None, rulebook: Rulebook | None = None
) -> Iterator[Desk]:
    """Lock the organisation's quotas. What was reserved or released is written on leaving."""
    with locked(Lock.ORGANISATION, organisation.pk):
        opened = Desk(organisation, today, rulebook)
        yield opened
        for ledger in opened._ledgers.values():
            ledger.save()


def release_all(releases: Iterable[tuple[TradingUnit, Claim, Kwh | None]]) -> None:
    """Give back the volume of many organisations, as when a session's orders lapse."""
    releases = list(releases)
    units = {unit.pk: unit for unit, _, _ in releases}
    owners = {unit.organisation_id for unit in units.values()}
    with market_scope("the holds are several tenants'"), locked(Lock.ORGANISATION, *owners):
        today = clock.today()
        ledgers = {pk: Ledger(unit, today) for pk, unit in units.items()}
        for unit, claim, volume in releases:
            ledgers[unit.pk].release(claim.key, claim.side, volume)
        for ledger in ledgers.values():
            ledger.save()


def _require_eligible(unit: TradingUnit, claim: Claim, *, raises: bool) -> None:
    if unit.status != Review.ACTIVE:
        raise Refusal(Phrase("%(unit)s is not an approved unit.", unit=unit), code="unit_inactive")
    if raises and claim.weights:
        unit.require_held_in(min(claim.weights), max(claim.weights))
    if claim.book is Book.BASE and not unit.generates:
        reason = Phrase("Only generators trade base volume.")
        raise Refusal(reason, code="generators_only", article="SD-SPOT 2.3.6")
    if unit.shut_down and (raises or (claim.book is Book.BASE and claim.product)):
        reason = Phrase("A closed unit cannot sell, and gives up base volume only bilaterally.")
        raise Refusal(reason, code="closed_unit", article="SD-SPOT 2.3.6")
    if claim.product and claim.product.term == Product.Term.YEAR and not raises:
        reason = Phrase("In the annual auction generators only sell, and the others only buy.")
        raise Refusal(reason, code="annual_direction", article="SD-SPOT 4.1.1", field="side")

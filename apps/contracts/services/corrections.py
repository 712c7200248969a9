"""Taking months of a base or inter-provincial contract out of force (SD-SPOT 2.1.2, 2.2.2).

The months stay on record, with the reason. A trade is never withdrawn; it is traded back.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date

from django.db.models import F, QuerySet

from apps.contracts.ledger import Ledger
from apps.contracts.models import Contract, Delivery, Party, Position
from apps.contracts.rules.sides import Book
from apps.core import audit, clock, set_up
from apps.core.actors import Actor
from apps.core.locks import Lock, locked
from apps.core.models import StaffRole
from apps.core.months import add_months, month_of, month_text
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import MWH, Kwh
from apps.notices.services import notify, notify_staff

MONTHS_BACK = 12


class Intake:
    """Vets new entries against the `earlier` ones. A `correction` is the reason to replace them."""

    def __init__(
        self, earlier: QuerySet[Contract], start: date, end: date, correction: str
    ) -> None:
        require_open(month_of(start), correction)
        self.start, self.end, self.correction = month_of(start), end, correction
        self.replaced: list[Delivery] = []
        self._editions = Counter(map(_origin, earlier.values_list("source", flat=True)))
        self._admitted: set[str] = set()
        self._in_force = defaultdict(list)
        for each in _months(Delivery.objects.filter(contract__in=earlier)):
            self._in_force[_origin(each.contract.source)].append(each)

    def admit(self, origin: str, if_taken: Refusal) -> str:
        """Returns the new contract's source."""
        in_force = self._in_force[origin]
        if origin in self._admitted or (in_force and not self.correction):
            raise if_taken
        self._admitted.add(origin)
        self.replaced += [each for each in in_force if self.start <= each.month < self.end]
        earlier = self._editions[origin]
        return f"{origin} {earlier + 1}" if earlier else origin

    @property
    def replaced_volume(self) -> Kwh:
        return sum(each.volume for each in self.replaced)


def _origin(source: str) -> str:
    return source.partition(" ")[0]


def _months(rows: QuerySet[Delivery]) -> list[Delivery]:
    return list(rows.select_related("contract").defer("hours").order_by("month"))


def require_open(month: date, correction: str) -> None:
    """A month that has ended may be in settlement already, so it takes a reason."""
    if set_up.is_setting_up():
        return
    if month < clock.this_month() and not correction:
        reason = Phrase("A month that has ended takes a reason for the correction.")
        raise Refusal(reason, code="month_ended", field="start")
    if month < (first := add_months(clock.this_month(), -MONTHS_BACK)):
        reason = Phrase("A correction reaches back to %(month)s.", month=month_text(first))
        raise Refusal(reason, code="too_old", field="start")


def withdraw(actor: Actor, contract: Contract, start: date, reason: str) -> None:
    """From the month `start` to the contract's end, with nothing in its place."""
    actor.require_staff(StaffRole.TRADING)
    if not contract.is_decreed:
        refusal = Phrase("Only a base or inter-provincial contract can be withdrawn.")
        raise Refusal(refusal, code="traded")
    if not reason.strip():
        raise Refusal(Phrase("Give a reason."), field="reason")
    require_open(start, reason)
    with locked(Lock.CONTRACT, "decreed"):
        if not (months := _months(contract.deliveries.filter(month__gte=start))):
            raise Refusal(Phrase("Nothing is in force from that month on."), field="start")
        with replacing(actor, months, reason, months[0].month):
            contract.refresh_from_db()


@contextmanager
def replacing(
    actor: Actor, months: Sequence[Delivery], reason: str, start: date, *newcomers: int
) -> Iterator[None]:
    """Withdraw the months, let the block enter contracts, and then see that the positions hold.

    `newcomers` are the organisations of those contracts. The caller holds `Lock.CONTRACT`.
    """
    rows = Party.objects.filter(contract__in={each.contract_id for each in months})
    parties = {party.contract_id: party for party in rows}
    owners = {party.organisation_id for party in parties.values()}
    with locked(Lock.ORGANISATION, *owners, *newcomers):
        by_contract = defaultdict(list)
        for each in months:
            by_contract[each.contract].append(each)
        for contract, own in by_contract.items():
            _take_out(contract, own, parties[contract.pk], reason)
        yield
        units = {party.unit_id for party in parties.values()}
        touched = Position.objects.filter(unit__in=units, month__in={each.month for each in months})
        _require_covered(touched.select_related("unit").defer("workings"))
        for contract, own in by_contract.items():
            _tell(actor, contract, own, parties[contract.pk], reason)
        if start < clock.this_month():
            news = Phrase("Contracts have changed from %(month)s.", month=month_text(start))
            text = Phrase("%(news)s It takes a new draft or a correction to bill it.", news=news)
            notify_staff(StaffRole.SETTLEMENT, text)


def _take_out(contract: Contract, months: list[Delivery], party: Party, reason: str) -> None:
    if change := contract.changes.first():
        refusal = Phrase("Contract %(number)s rests on this one.", number=change)
        raise Refusal(refusal, code="changed_since")
    book = Book.IMPORTED
    if contract.kind == Contract.Kind.BASE:
        book = Book.FIXED if contract.base_part == Contract.BasePart.HEAT_LED else Book.BASE
    for each in months:
        less = {column: F(column) - each.volume for column in (book.value, "turnover")}
        Position.objects.filter(unit=party.unit_id, month=each.month).update(**less)
    Delivery.objects.filter(pk__in=[each.pk for each in months]).update(withdrawn_for=reason)
    volume = sum(each.volume for each in months)
    Contract.objects.filter(pk=contract.pk).update(withdrawn=F("withdrawn") + volume)


def _require_covered(positions: QuerySet[Position]) -> None:
    ledgers: dict[int, Ledger] = {}
    for position in positions:
        if position.unit_id not in ledgers:
            ledgers[position.unit_id] = Ledger(position.unit, clock.today())
        left = min(position.base, position.net)
        if standing := ledgers[position.unit_id].standing(position):
            left = min(left, standing.held[Book.BASE] - standing.lowered.get(Book.BASE, 0))
        if left < 0:
            reason = Phrase(
                "%(unit)s has passed on, or offered, %(volume)s more for %(month)s than it would "
                "then hold.",
                unit=position.unit.code,
                volume=MWH.phrase(-left),
                month=month_text(position.month),
            )
            raise Refusal(reason, code="passed_on", article="SD-SPOT 7.2.5")


def _tell(actor: Actor, contract: Contract, months: list[Delivery], to: Party, why: str) -> None:
    text = Phrase(
        "The centre withdrew contract %(number)s for %(first)s to %(last)s: %(reason)s",
        number=contract,
        first=month_text(months[0].month),
        last=month_text(months[-1].month),
        reason=why,
    )
    notify(to.organisation_id, text, contract.get_absolute_url())
    audit.record(actor, text, contract)

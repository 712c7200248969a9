"""Changes to a filed contract: what the user may do alone, and what one side asks of the other."""

from collections.abc import Sequence
from datetime import date

from django.db.models import QuerySet

from apps.core import audit, clock
from apps.core.actors import SYSTEM, Actor
from apps.core.labels import label, wrong_state
from apps.core.locks import Lock, locked
from apps.core.models import Kind, Role
from apps.core.months import add_months, month_text
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import Kwh
from apps.notices.services import notify, notify_each
from apps.retail.models import ChangeRequest, ContractMonth, Package, RetailContract
from apps.retail.parameters import ANSWER_DAYS, PASS_THROUGH
from apps.retail.rules.terms import Declaration
from apps.retail.services import choosing, endings, warnings
from apps.rulebook.queries import current_rulebook, rulebook_for, working_days_from_today

Change, Way, Status = ChangeRequest.Kind, ChangeRequest.Way, ChangeRequest.Status
PARTIES = (Kind.RETAIL_USER, Kind.RETAILER)


def later_months(contract: RetailContract) -> QuerySet[ContractMonth]:
    return contract.months.filter(month__gt=clock.this_month())


def waivable_months(contract: RetailContract) -> QuerySet[ContractMonth]:
    unsettled = contract.months.filter(payable=None, deviation_waived=False).order_by("month")
    return unsettled if contract.package.terms.deviation else unsettled.none()


def take_cap(actor: Actor, contract: RetailContract) -> None:
    """Choose the cap after all, from next month (SD-RETAIL 29)."""
    actor.require(Kind.RETAIL_USER)
    actor.require_party(contract.user_id)
    if rulebook_for(add_months(clock.this_month(), 1))[PASS_THROUGH]:
        raise Refusal(Phrase("There is no price cap in pass-through mode."), article="SD-RETAIL 22")
    with locked(Lock.ACCOUNT, contract.account_id):
        if not later_months(contract).filter(cap=False).update(cap=True):
            raise Refusal(Phrase("No later month of this contract is without the cap."))
        warnings.review([contract])
        text = Phrase(
            "Contract %(number)s has the price cap from next month.", number=contract.number
        )
        notify(contract.retailer_id, text, contract.get_absolute_url())
        audit.record(actor, text, contract)


def declare(
    actor: Actor,
    contract: RetailContract,
    first: date,
    last: date,
    *,
    baselines: Sequence[Kwh] = (),
    green_volume: Kwh = 0,
) -> None:
    """New baselines and green volume for months that have not begun."""
    actor.require(Kind.RETAIL_USER)
    actor.require_party(contract.user_id)
    choosing.check_declaration(contract.package, Declaration(True, tuple(baselines), green_volume))
    with locked(Lock.ACCOUNT, contract.account_id):
        months = later_months(contract).filter(month__range=(first, last))
        if months.filter(month__in=[first, last]).count() != len({first, last}):
            reason = Phrase(
                "Choose months of this contract that have not begun, the earlier first."
            )
            raise Refusal(reason, code="bad_month", field="first")
        months.update(baselines=list(baselines), green_volume=green_volume)
        text = Phrase(
            "The volumes of contract %(number)s were declared anew for %(first)s to %(last)s.",
            number=contract.number,
            first=month_text(first),
            last=month_text(last),
        )
        notify(contract.retailer_id, text, contract.get_absolute_url())
        audit.record(actor, text, contract)


def ways_open(contract: RetailContract, organisation_id: int) -> list[ChangeRequest.Way]:
    ways = contract.package.conditions.ways_out
    is_user = organisation_id == contract.user_id
    offered = {
        Way.AT_WILL: is_user and ways.at_will,
        Way.BY_AGREEMENT: ways.by_agreement,
        Way.FEE: is_user and ways.fee is not None,
    }
    return [way for way, is_open in offered.items() if is_open]


def ask(
    actor: Actor,
    contract: RetailContract,
    kind: str,
    *,
    way: str = Way.BY_AGREEMENT,
    month: date | None = None,
    reason: str = "",
) -> ChangeRequest:
    """What needs no answer under the terms takes effect at once."""
    asker = actor.require(*PARTIES, role=_role_for(kind))
    actor.require_party(contract.user_id, contract.retailer_id)
    with locked(Lock.ACCOUNT, contract.account_id):
        contract.refresh_from_db()
        request = ChangeRequest(
            contract=contract,
            user_id=contract.user_id,
            retailer_id=contract.retailer_id,
            kind=Change(kind),
            way=way if kind in (Change.TERMINATION, Change.SWITCH) else Way.BY_AGREEMENT,
            month=month if kind == Change.WAIVER else None,
            asked_by=asker,
            reason=reason,
            asked_at=clock.now(),
            due_at=working_days_from_today(current_rulebook()[ANSWER_DAYS]),
        )
        _require_possible(request)
        if contract.requests.filter(
            kind=kind, month=request.month, status__in=endings.OPEN
        ).exists():
            raise Refusal(Phrase("Such a request is already open."), code="already_asked")
        request.save()
        text = Phrase(
            "%(name)s asked for “%(change)s” on contract %(number)s.",
            name=asker,
            change=label(Change(kind)),
            number=contract.number,
        )
        notify(contract.other_party(asker.pk), text, contract.get_absolute_url())
        if not _needs_answer(request):
            _accept(request)
        audit.record(actor, text, request)
    return request


def _role_for(kind: str) -> Role:
    return Role.SIGNATORY if kind == Change.TERMINATION else Role.OPERATOR


def _needs_answer(request: ChangeRequest) -> bool:
    by_company = request.asked_by_id == request.retailer_id
    if request.kind == Change.RENEWAL:
        return not by_company and request.contract.package.status != Package.Status.PUBLISHED
    # The user's answer to a company's offer of a switch is to seal one.
    return request.way == Way.BY_AGREEMENT and not (
        by_company and request.kind != Change.TERMINATION
    )


def _require_possible(request: ChangeRequest) -> None:
    contract = request.contract
    if request.kind == Change.WAIVER:
        if not any(open_.month == request.month for open_ in waivable_months(contract)):
            reason = Phrase("A waiver is for an unsettled month that has deviation terms.")
            raise Refusal(reason, code="bad_month", field="month")
    elif not contract.is_running:
        raise wrong_state(contract.stage)
    elif request.kind != Change.RENEWAL:
        if request.way not in ways_open(contract, request.asked_by_id):
            raise Refusal(
                Phrase("The contract does not give you this way out."),
                code="no_way_out",
                field="way",
            )
        if endings.first_free_month(contract, request.way) >= contract.runs_until:
            raise Refusal(Phrase("The contract ends by then anyway."), code="ends_anyway")


def answer(actor: Actor, request: ChangeRequest, *, accept: bool, reason: str = "") -> None:
    actor.require(*PARTIES, role=_role_for(request.kind))
    actor.require_party(request.other_party(request.asked_by_id))
    with locked(Lock.ACCOUNT, request.contract.account_id):
        request.refresh_from_db()
        if request.status != Status.PENDING:
            raise wrong_state(Status(request.status))
        if clock.now() >= request.due_at:
            raise Refusal(
                Phrase("The time to answer has passed, so the request is refused."), code="too_late"
            )
        request.answer = reason
        names = {
            "name": actor.tenant,
            "change": label(Change(request.kind)),
            "number": request.contract.number,
        }
        if accept:
            _require_possible(request)
            _accept(request)
            text = Phrase("%(name)s agreed to “%(change)s” on contract %(number)s.", **names)
        else:
            request.status = Status.REFUSED
            text = Phrase("%(name)s refused “%(change)s” on contract %(number)s.", **names)
        request.save()
        notify(request.asked_by_id, text, request.contract.get_absolute_url())
        audit.record(actor, text, request)


def _accept(request: ChangeRequest) -> None:
    contract = request.contract
    is_leave = request.kind in (Change.SWITCH, Change.RENEWAL)
    request.status = Status.ACCEPTED if is_leave else Status.DONE
    request.save()
    if request.month:
        contract.months.filter(month=request.month).update(deviation_waived=True)
    elif request.kind == Change.TERMINATION:
        why = Phrase("It was terminated: %(way)s.", way=label(Way(request.way)))
        before = endings.first_free_month(contract, request.way)
        endings.cut_short(contract, before, why, for_fee=request.way == Way.FEE)


def allow_free_switch(contract: RetailContract, reason: str) -> None:
    """The outcome of a complaint. It holds whatever ways out the package has (SD-RETAIL 30)."""
    with locked(Lock.ACCOUNT, contract.account_id):
        contract.refresh_from_db()
        if not contract.is_running:
            raise wrong_state(contract.stage)
        contract.requests.filter(kind=Change.SWITCH, status__in=endings.OPEN).update(
            status=Status.WITHDRAWN
        )
        contract.requests.create(
            user_id=contract.user_id,
            retailer_id=contract.retailer_id,
            kind=Change.SWITCH,
            asked_by_id=contract.user_id,
            answer=reason,
            status=Status.ACCEPTED,
            asked_at=clock.now(),
            due_at=clock.now(),
        )


def withdraw(actor: Actor, request: ChangeRequest) -> None:
    actor.require(*PARTIES)
    actor.require_party(request.asked_by_id)
    with locked(Lock.ACCOUNT, request.contract.account_id):
        request.refresh_from_db()
        if not request.is_open:
            raise wrong_state(Status(request.status))
        request.status = Status.WITHDRAWN
        request.save(update_fields=["status"])
        text = Phrase(
            "A request on contract %(number)s was withdrawn.", number=request.contract.number
        )
        notify(request.other_party(request.asked_by_id), text, request.contract.get_absolute_url())
        audit.record(actor, text, request)


def unanswered() -> QuerySet[ChangeRequest]:
    return ChangeRequest.objects.filter(status=Status.PENDING, due_at__lte=clock.now())


def refuse_by_silence(request: ChangeRequest) -> None:
    contract = request.contract
    with locked(Lock.ACCOUNT, contract.account_id):
        if unanswered().filter(pk=request.pk).update(status=Status.REFUSED):
            text = Phrase(
                "A request on contract %(number)s was not answered in time, and counts as refused.",
                number=contract.number,
            )
            notify_each([request.user_id, request.retailer_id], text, contract.get_absolute_url())
            audit.record(SYSTEM, text, request, organisation_id=request.asked_by_id)

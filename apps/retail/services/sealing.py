"""Sealing, which files the contract and binds the account (SD-RETAIL 6, 10, 28)."""

from datetime import date

from django.db.models import F

from apps.access.services import intent
from apps.core import audit, clock
from apps.core.actors import Actor, Channel
from apps.core.labels import wrong_state
from apps.core.locks import Lock, locked
from apps.core.models import Kind, Membership, Role, StaffRole
from apps.core.months import month_text, months_between
from apps.core.numbering import next_number
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.tenancy import market_scope
from apps.core.units import Kwh
from apps.notices.models import Message
from apps.notices.services import notify, notify_each
from apps.participants.services import agency
from apps.retail import parameters
from apps.retail.models import (
    ChangeRequest,
    ContractMonth,
    Negotiation,
    Package,
    RetailContract,
    Seal,
)
from apps.retail.queries.customers import yearly_volume
from apps.retail.rules.signing import check_ratio
from apps.retail.services import choosing, endings
from apps.rulebook.queries import rulebook_for

Status = RetailContract.Status


def sealing_parties(contract: RetailContract) -> set[int]:
    """Publishing a package is the company's standing offer; negotiated terms need its seal."""
    return (
        {contract.user_id, contract.retailer_id}
        if contract.package.is_negotiated
        else {contract.user_id}
    )


def send_code(actor: Actor, contract: RetailContract) -> Message:
    _require_sealable(actor, contract)
    act = Phrase(
        "sealing “%(package)s” for account %(account)s",
        package=contract.package,
        account=contract.account_number,
    )
    return intent.send_code(actor, _purpose(contract), act)


def seal(actor: Actor, contract: RetailContract, code: str) -> None:
    # Checked before the code is used up, and again under the locks.
    _require_sealable(actor, contract)
    face_checked = intent.check_face(actor, _purpose(contract))
    proof = intent.prove(actor, _purpose(contract), code)
    with (
        market_scope("filing reads and binds both parties' records"),
        locked(Lock.ORGANISATION, contract.retailer_id),
        locked(Lock.ACCOUNT, contract.account_id),
    ):
        _require_sealable(actor, contract)
        Seal.objects.create(
            contract=contract,
            user_id=contract.user_id,
            retailer_id=contract.retailer_id,
            party=actor.tenant,
            signatory=actor.signed_in,
            signatory_name=actor.signed_in.name,
            proof=proof,
            face_checked=face_checked,
            at=clock.now(),
        )
        if contract.seals.count() == len(sealing_parties(contract)):
            file_contract(contract)
        else:
            text = Phrase(
                "%(name)s has sealed a negotiated contract. Yours is next.", name=actor.tenant
            )
            notify(contract.other_party(actor.tenant.pk), text, contract.get_absolute_url())
        audit.record(
            actor, Phrase("Sealed the retail contract %(contract)s", contract=contract), contract
        )


def signatory_at_counter(actor: Actor, contract: RetailContract, email: str) -> Actor:
    """Staff can work the screen for a signatory who is present, but the code is the signatory's."""
    actor.require_staff(StaffRole.TRADING)
    members = Membership.objects.filter(organisation=contract.user_id, person__is_active=True)
    if membership := members.filter(person__email=email.lower()).first():
        return Actor.of(membership, Channel.ADMIN)
    raise Refusal(Phrase("This person does not belong to the retail user."), field="email")


def seal_at_counter(actor: Actor, contract: RetailContract, email: str, code: str) -> None:
    seal(signatory_at_counter(actor, contract, email), contract, code)
    action = Phrase("Assisted %(email)s in sealing at the counter", email=email)
    audit.record(actor, action, contract, organisation_id=contract.user_id)


def _purpose(contract: RetailContract) -> str:
    return f"seal:{contract.pk}:"


def _require_sealable(actor: Actor, contract: RetailContract) -> None:
    party = actor.require(Kind.RETAIL_USER, Kind.RETAILER, role=Role.SIGNATORY)
    actor.require_party(contract.user_id, contract.retailer_id)
    with market_scope("the checks read both parties' records"):
        contract.refresh_from_db()
        if contract.status != Status.CHOSEN:
            raise wrong_state(contract.stage)
        choosing.require_cooled_off(contract)
        if contract.cooling_ends_at and not contract.acknowledgement_id:
            reason = Phrase(
                "Without the price cap, the signed acknowledgement must be uploaded first."
            )
            raise Refusal(reason, code="acknowledgement_needed", article="SD-RETAIL 28")
        if party.pk not in sealing_parties(contract) or contract.seals.filter(party=party).exists():
            raise Refusal(Phrase("This contract is not waiting for your seal."), code="wrong_state")
        choosing.signing_rules(contract.account_id).check_start(contract.start, clock.today())
        choosing.require_still_possible(contract)
        if contract.package.is_negotiated:
            _require_ratio(contract, with_numbers=party.pk == contract.retailer_id)


def _ratio_volume(contract: RetailContract) -> Kwh | None:
    volume = yearly_volume(contract.account)
    return volume if volume < rulebook_for(contract.start)[parameters.LARGE_USER] else None


def ratio_volumes(
    retailer_id: int, start: date, end: date, without_account: int | None = None
) -> tuple[Kwh, Kwh]:
    """A company's negotiated and standard volume over a term. Each account counts once a side."""
    filed = RetailContract.objects.filter(
        retailer=retailer_id, status=Status.FILED, start__lt=end, runs_until__gt=start
    ).exclude(runs_until=F("start"))
    if without_account:
        filed = filed.exclude(account=without_account)
    sides: dict[bool, dict[int, Kwh]] = {True: {}, False: {}}
    for account_id, status, volume in filed.values_list(
        "account", "package__status", "ratio_volume"
    ):
        if volume is not None:
            sides[status == Package.Status.NEGOTIATED][account_id] = volume
    return sum(sides[True].values()), sum(sides[False].values())


def _require_ratio(contract: RetailContract, *, with_numbers: bool) -> None:
    if (volume := _ratio_volume(contract)) is None:
        return
    negotiated, standard = ratio_volumes(
        contract.retailer_id, contract.start, contract.end, contract.account_id
    )
    try:
        check_ratio(
            negotiated + volume, standard, rulebook_for(contract.start)[parameters.NEGOTIATED_RATIO]
        )
    except Refusal as refusal:
        if with_numbers:
            raise
        # The company's volumes are its own business.
        reason = Phrase("This company has used up the volume that it may sell by negotiation.")
        raise Refusal(reason, code=refusal.code, article=refusal.article) from None


def file_contract(contract: RetailContract) -> None:
    """The caller has made every check, and holds the company's and the account's locks."""
    if contract.replaces:
        endings.complete_switch(contract.replaces, contract.start)
    if renewal := choosing.renewal_for(contract):
        renewal.status = ChangeRequest.Status.DONE
        renewal.save(update_fields=["status"])
    Negotiation.objects.filter(offer=contract.package).update(status=Negotiation.Status.DONE)
    contract.number = next_number(f"LS{contract.start.year}-")
    contract.binding = agency.bind(
        contract.account, contract.retailer_id, contract.start, contract.end, contract.number
    )
    contract.status, contract.filed_at = Status.FILED, clock.now()
    contract.ratio_volume = _ratio_volume(contract)
    contract.particulars = {
        side: {"name": party.name, "credit_code": party.credit_code}
        for side, party in {"user": contract.user, "retailer": contract.retailer}.items()
    }
    contract.save()
    copied = ("user_id", "retailer_id", "account_id", "cap", "baselines", "green_volume")
    ContractMonth.objects.bulk_create(
        ContractMonth(
            contract=contract, month=month, **{name: getattr(contract, name) for name in copied}
        )
        for month in months_between(contract.start, contract.end)
    )
    text = Phrase(
        "Contract %(number)s is filed: %(retailer)s supplies %(account)s from %(month)s.",
        number=contract.number,
        retailer=contract.retailer,
        account=contract.account_number,
        month=month_text(contract.start),
    )
    notify_each([contract.user_id, contract.retailer_id], text, contract.get_absolute_url())

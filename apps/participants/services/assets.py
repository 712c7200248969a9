"""Accounts and trading units. Staff approve each, since a number opens the way to its readings."""

import re
from datetime import date
from typing import Any, TypeVar

from django.db.models import Max, Q
from django.urls import reverse

from apps.core import audit, clock
from apps.core.actors import CONSUMER_KINDS, Actor
from apps.core.labels import wrong_state
from apps.core.locks import Lock, locked
from apps.core.models import Kind, Organisation, StaffRole
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.notices.services import notify
from apps.participants.models import Account, Registration, Review, TradingUnit
from apps.participants.rules.identifiers import read_code

Asset = TypeVar("Asset", Account, TradingUnit)
GENERATING_KINDS = (Kind.GENERATOR, Kind.STORAGE)
CONSUMING_UNIT_LETTERS = {Kind.RETAILER: "R", Kind.WHOLESALE_USER: "U", Kind.STORAGE: "S"}


def submit_account(actor: Actor, account: Account | None = None, **details: Any) -> Account:
    """Ask for a new account, or correct one that is not yet approved."""
    organisation = actor.require(*CONSUMER_KINDS, active=False)
    details["number"] = read_code(details["number"], "number")
    if details["declared_yearly"] < 0:
        raise Refusal(Phrase("This cannot be negative."), field="declared_yearly")
    return _submit(actor, account or Account(organisation=organisation), "number", details)


def submit_unit(actor: Actor, unit: TradingUnit | None = None, **details: Any) -> TradingUnit:
    organisation = actor.require(*GENERATING_KINDS, active=False)
    details["code"] = read_code(details["code"], "code")
    details["meter"] = read_code(details.get("meter") or details["code"], "meter")
    require_generating_code(details["code"])
    new = TradingUnit(organisation=organisation, side=TradingUnit.Side.GENERATES)
    return _submit(actor, unit or new, "code", details)


def require_generating_code(code: str) -> None:
    if re.fullmatch(r"[RUS][0-9]{6,}", code):
        raise Refusal(Phrase("Codes of this shape are kept for buyers' units."), field="code")


def _submit(actor: Actor, asset: Asset, key: str, details: dict[str, Any]) -> Asset:
    actor.require_party(asset.organisation_id)
    with locked(Lock.ORGANISATION, asset.organisation_id):
        if Organisation.objects.filter(pk=asset.organisation_id, status="exited").exists():
            raise wrong_state(Organisation.Status.EXITED)
        if asset.pk:
            _require_status(asset, Review.PENDING, Review.RETURNED)
        own = type(asset).objects.filter(organisation=asset.organisation_id).exclude(pk=asset.pk)
        if own.exclude(status=Review.CLOSED).filter(**{key: details[key]}).exists():
            raise Refusal(Phrase("You have already added %(code)s.", code=details[key]), field=key)
        for field, value in details.items():
            setattr(asset, field, value)
        asset.status = Review.PENDING
        asset.save()
        audit.record(actor, Phrase("Submitted %(name)s for review", name=asset), asset)
    return asset


def approve(actor: Actor, asset: Asset) -> None:
    actor.require_staff(StaffRole.REGISTRATION)
    with locked(Lock.ORGANISATION, asset.organisation_id):
        _require_status(asset, Review.PENDING)
        if not asset.organisation.is_active:
            raise Refusal(Phrase("Approve the organisation first; that approves this too."))
        _activate([asset])
        _tell(actor, asset, Phrase("%(name)s is approved.", name=asset))


def send_back(actor: Actor, asset: Asset, reason: str) -> None:
    actor.require_staff(StaffRole.REGISTRATION)
    with locked(Lock.ORGANISATION, asset.organisation_id):
        _require_status(asset, Review.PENDING)
        asset.status, asset.review_note = Review.RETURNED, reason
        asset.save()
        _tell(actor, asset, Phrase("%(name)s was returned: %(reason)s", name=asset, reason=reason))


def admit_with(organisation: Organisation) -> None:
    """On admission: approve what was applied for, and give a wholesale buyer its unit."""
    accounts = organisation.accounts.filter(status=Review.PENDING)
    _activate([*accounts, *organisation.units.filter(status=Review.PENDING)])
    if organisation.kind in CONSUMING_UNIT_LETTERS:
        unit = consuming_unit(organisation, clock.today())
        unit.held_from = Registration.objects.get(organisation=organisation).held_from
        unit.save()


def consuming_unit(buyer: Organisation, admitted_on: date) -> TradingUnit:
    """Not yet saved."""
    return TradingUnit(
        organisation=buyer,
        code=f"{CONSUMING_UNIT_LETTERS[Kind(buyer.kind)]}{buyer.pk:06d}",
        name=buyer.name,
        side=TradingUnit.Side.CONSUMES,
        status=Review.ACTIVE,
        admitted_on=admitted_on,
    )


def _activate(assets: list[Any]) -> None:
    with locked(Lock.ACCOUNT, "numbers"):
        for asset in assets:
            require_unclaimed(asset)
            _set_tenure(asset)
            asset.status, asset.review_note = Review.ACTIVE, ""
            asset.admitted_on = clock.today()
            asset.save()


def _set_tenure(asset: Account | TradingUnit) -> None:
    """Within the organisation's own, and for a number, after its earlier holders'."""
    registration = Registration.objects.get(organisation=asset.organisation_id)
    starts = [registration.held_from]
    if isinstance(asset, Account):
        earlier = Account.objects.filter(number=asset.number)
        starts.append(earlier.aggregate(day=Max("held_until"))["day"])
    asset.held_from = max(filter(None, starts), default=None)
    asset.held_until = registration.held_until


def require_unclaimed(asset: Account | TradingUnit) -> None:
    """Meter files name accounts and meters in one column, so the two share their numbers."""
    units = TradingUnit.objects.filter(status=Review.ACTIVE)
    if isinstance(asset, Account):
        code, rivals = asset.number, units.filter(meter=asset.number)
    else:
        foreign_meter = Q(meter=asset.meter) & ~Q(organisation=asset.organisation_id)
        code, rivals = asset.meter, units.filter(Q(code=asset.code) | foreign_meter)
    if rivals.exists() or Account.objects.filter(status=Review.ACTIVE, number=code).exists():
        reason = Phrase("The number, code or meter of %(name)s is already in use.", name=asset)
        raise Refusal(reason, code="number_taken")


def _require_status(asset: Asset, *statuses: Review) -> None:
    asset.refresh_from_db()
    if asset.status not in statuses:
        raise wrong_state(Review(asset.status))


def _tell(actor: Actor, asset: Asset, text: Phrase) -> None:
    notify(asset.organisation_id, text, reverse("participants:organisation"))
    audit.record(actor, text, asset, organisation_id=asset.organisation_id)

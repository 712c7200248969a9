"""New details for a registration, an account or a unit (SD-NONSPOT 34, 35)."""

from datetime import date
from functools import reduce
from typing import Any

from django.core.files.base import File
from django.db.models import Model

from apps.core import clock
from apps.core.actors import WHOLESALE_KINDS, Actor
from apps.core.encryption import fingerprint
from apps.core.labels import wrong_state
from apps.core.models import Role
from apps.core.months import add_months, month_text, months_between
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.lifecycle import queries
from apps.lifecycle.models import Change
from apps.lifecycle.services import changes
from apps.participants.models import Account, Registration, Review, TradingUnit
from apps.participants.rules import identifiers
from apps.participants.services import bans
from apps.participants.services.registration import require_phone_free
from apps.rulebook.queries import current_rulebook
from apps.settlement.parameters import CORRECTION_MONTHS

Type = Change.Type
REGISTRATION_FIELDS = (
    *("name", "legal_representative", "contact_name", "contact_phone", "city", "address"),
    *("business_scope", "shareholders"),
)
ACCOUNT_FIELDS = (
    *("holder", "voltage", "industry", "city", "capacity_kva", "declared_yearly", "resold_supply"),
)
UNIT_FIELDS = (
    *("name", "fuel", "capacity_kw", "tariff", "node", "meter_weight", "heat_led", "shut_down"),
)
_MAJOR = {"legal_representative", "id_number", "business_scope", "shareholders"}
_ON_THE_LICENCE = {"name", "legal_representative", "id_number"}


def registered_details(registration: Registration) -> dict[str, Any]:
    private = {name: getattr(registration, name) for name in REGISTRATION_FIELDS[1:]}
    return {"name": registration.organisation.name, **private}


def details_of(record: Model, fields: tuple[str, ...]) -> dict[str, Any]:
    return {name: getattr(record, name) for name in fields}


def amend_registration(
    actor: Actor,
    *,
    id_number: str = "",
    paper: File[Any] | None = None,
    undertaking: bool = False,
    **details: str,
) -> Change:
    organisation = actor.require(role=Role.ADMIN)
    registration = Registration.objects.get(organisation=organisation)
    change = Change(organisation=organisation, type=Type.REGISTRATION, subject=organisation.name)
    if "contact_phone" in details:
        details["contact_phone"] = identifiers.read_phone(details["contact_phone"])
    _compare(change, registered_details(registration), details)
    if id_number and (number := identifiers.read_id_number(id_number)) != registration.id_number:
        change.id_number, change.after["id_number"] = number, identifiers.masked(number)
        change.before["id_number"] = registration.masked_id_number
    if "legal_representative" in change.after and not id_number:
        raise Refusal(Phrase("Give the new legal representative's ID number."), field="id_number")
    if _ON_THE_LICENCE & set(change.after) and not paper:
        raise Refusal(Phrase("Attach the new business licence."), field="paper")
    change.is_major = organisation.kind in WHOLESALE_KINDS and bool(_MAJOR & set(change.after))
    if change.is_major:
        changes.require_undertaking(undertaking)
    return _submit(actor, change, paper)


def amend_account(
    actor: Actor, account: Account, *, paper: File[Any] | None = None, **details: Any
) -> Change:
    change = changes.about_account(actor, account, Type.ACCOUNT)
    if details.get("declared_yearly", 0) < 0:
        raise Refusal(Phrase("This cannot be negative."), field="declared_yearly")
    _compare(change, details_of(account, ACCOUNT_FIELDS), details)
    return _submit(actor, change, paper)


def months_to_amend() -> list[date]:
    """This month, and those that a correction can still reach."""
    now = clock.this_month()
    first = add_months(now, -current_rulebook()[CORRECTION_MONTHS])
    return months_between(first, add_months(now, 1))[::-1]


def amend_unit(
    actor: Actor,
    unit: TradingUnit,
    *,
    month: date | None = None,
    paper: File[Any] | None = None,
    **details: Any,
) -> Change:
    """Settlement uses the new details from `month` on, or else from the month of approval."""
    organisation = actor.require()
    actor.require_party(unit.organisation_id)
    if not unit.generates:
        raise Refusal(Phrase("A buyer's unit follows its registration, and has no details."))
    if month and month not in (months := months_to_amend()):
        reason = Phrase("Choose a month from %(first)s to this one.", first=month_text(months[-1]))
        raise Refusal(reason, code="bad_month", field="month")
    change = Change(
        organisation=organisation, type=Type.UNIT, subject=unit.code, unit=unit, day=month
    )
    _compare(change, details_of(unit, UNIT_FIELDS), details)
    return _submit(actor, change, paper)


def _compare(change: Change, present: dict[str, Any], wanted: dict[str, Any]) -> None:
    change.after = {name: value for name, value in wanted.items() if value != present[name]}
    change.before = {name: present[name] for name in change.after}


def _submit(actor: Actor, change: Change, paper: File[Any] | None) -> Change:
    if not change.after:
        raise Refusal(Phrase("Nothing here differs from what is registered."), code="no_change")
    return changes.submit(actor, change, paper)


@changes.procedure(Type.REGISTRATION)
class NewRegistration(changes.Procedure):
    def check(self) -> None:
        change = self.change
        if change.id_number:
            bans.require_not_banned(id_fingerprint=fingerprint(change.id_number))
            if queries.live_exits().filter(organisation=change.organisation).exists():
                reason = Phrase("The legal representative cannot change during an exit.")
                raise Refusal(reason, code="leaving", article="SD-NONSPOT 23")
        if "contact_phone" in change.after:
            require_phone_free(self._amended())

    def summary(self) -> Phrase:
        after = self.change.after
        name = after.get("legal_representative", self._amended().legal_representative)
        parts = []
        if {"legal_representative", "id_number"} & set(after):
            parts.append(Phrase("New legal representative: %(name)s.", name=name))
        if "business_scope" in after:
            parts.append(Phrase("New scope of business: %(text)s.", text=after["business_scope"]))
        if "shareholders" in after:
            parts.append(Phrase("New main shareholders: %(text)s.", text=after["shareholders"]))
        return reduce(lambda one, other: Phrase("%(one)s %(other)s", one=one, other=other), parts)

    def carry_out(self) -> None:
        change, organisation = self.change, self.change.organisation
        self._amended().save()
        if name := change.after.get("name"):
            organisation.name = name
            organisation.save(update_fields=["name"])
            organisation.units.filter(side=TradingUnit.Side.CONSUMES).update(name=name)

    def _amended(self) -> Registration:
        change = self.change
        registration = Registration.objects.get(organisation=change.organisation)
        for name in change.after.keys() - {"name", "id_number"}:
            setattr(registration, name, change.after[name])
        if change.id_number:
            registration.id_number = change.id_number
            registration.id_fingerprint = fingerprint(change.id_number)
        if change.paper and _ON_THE_LICENCE & set(change.after):
            registration.licence = change.paper
        registration.undertaking |= change.is_major
        return registration


@changes.procedure(Type.ACCOUNT, Type.UNIT)
class NewDetails(changes.Procedure):
    @property
    def asset(self) -> Account | TradingUnit:
        return self.change.unit or self.account

    def check(self) -> None:
        self.asset.refresh_from_db()
        if self.asset.status != Review.ACTIVE:
            raise wrong_state(Review(self.asset.status))

    def carry_out(self) -> None:
        change = self.change
        if change.unit:
            change.unit.amend(change.after, change.day or clock.this_month())
            change.unit.save(update_fields=[*change.after, "former"])
        else:
            Account.objects.filter(pk=self.account.pk).update(**change.after)

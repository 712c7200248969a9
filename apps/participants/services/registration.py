"""Applying to join the market, and the centre's review (SD-NONSPOT 15-31)."""

import re
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from django.core.files.base import File
from django.db.models import QuerySet
from django.urls import reverse

from apps.access.services.members import add_member
from apps.access.services.people import create_person
from apps.core import audit, clock, set_up
from apps.core.actors import CONSUMER_KINDS, SYSTEM, Actor
from apps.core.encryption import fingerprint
from apps.core.labels import wrong_state
from apps.core.locks import Lock, locked
from apps.core.models import Kind, Membership, Organisation, Role, StaffRole
from apps.core.numbering import take_numbers
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.tenancy import market_scope
from apps.documents.services import attach
from apps.notices.services import notify
from apps.participants import queries
from apps.participants.models import PublicNotice, Registration, Review
from apps.participants.parameters import NOTICE_DAYS
from apps.participants.rules import identifiers
from apps.participants.services import assets, bans, public_notices
from apps.rulebook.queries import current_rulebook

Status = Organisation.Status
ADMISSION = PublicNotice.Subject.ADMISSION
BUYER_KINDS = (*CONSUMER_KINDS, Kind.RETAILER)


@dataclass(frozen=True, kw_only=True)
class Application:
    name: str
    credit_code: str
    legal_representative: str
    id_number: str
    contact_name: str
    contact_phone: str
    city: str
    address: str
    licence: File[Any] | None = None
    permit: File[Any] | None = None
    business_scope: str = ""
    shareholders: str = ""
    undertaking: bool = False
    renewable_undertaking: bool = False
    letters: str = ""
    """The four letters that a retail company's package codes start with."""


def apply(
    actor: Actor,
    kind: Kind,
    application: Application,
    *,
    first_account: dict[str, Any] | None = None,
    newcomer: dict[str, str] | None = None,
) -> Membership:
    """Register an organisation. The applicant becomes its administrator and signatory."""
    with market_scope("the tenant does not exist yet"), locked(Lock.IDENTITIES):
        set_up.require_open()
        person = create_person(**newcomer) if newcomer else actor.signed_in
        registration = _record(Registration(organisation=Organisation(kind=kind)), application)
        membership = add_member(registration.organisation, person, [Role.ADMIN, Role.SIGNATORY])
        applicant = Actor.of(membership, actor.channel)
        if first_account:
            assets.submit_account(applicant, **first_account)
        audit.record(applicant, Phrase("Applied for registration"), registration)
    return membership


def resubmit(actor: Actor, application: Application) -> None:
    organisation = actor.require(role=Role.ADMIN, active=False)
    with (
        market_scope("a code or phone must be nobody else's"),
        locked(Lock.IDENTITIES),
        locked(Lock.ORGANISATION, organisation.pk),
    ):
        registration = _fresh(organisation, Status.RETURNED)
        _record(registration, application)
        audit.record(actor, Phrase("Sent the application again"), registration)


def _record(registration: Registration, application: Application) -> Registration:
    organisation = registration.organisation
    _require_undertakings(organisation.kind, application)
    organisation.name, organisation.status = application.name, Status.APPLIED
    organisation.credit_code = identifiers.read_credit_code(application.credit_code)
    registration.id_number = identifiers.read_id_number(application.id_number)
    registration.id_fingerprint = fingerprint(registration.id_number)
    registration.contact_phone = identifiers.read_phone(application.contact_phone)
    _require_admissible(registration)
    organisation.save()
    for field in _COPIED:
        setattr(registration, field, getattr(application, field))
    if organisation.kind == Kind.RETAILER:
        registration.package_prefix = prefix_for(application.letters, registration.package_prefix)
    if application.licence:
        registration.licence = attach(application.licence, organisation.pk, field="licence")
    elif not registration.pk:
        raise Refusal(Phrase("Attach the business licence."), field="licence")
    if application.permit:
        registration.permit = attach(application.permit, organisation.pk, field="permit")
    registration.submitted_at = clock.now()
    registration.save()
    return registration


_COPIED = (
    "legal_representative",
    "contact_name",
    "city",
    "address",
    "business_scope",
    "shareholders",
    "undertaking",
    "renewable_undertaking",
)


def _require_undertakings(kind: str, application: Application) -> None:
    if kind == Kind.RETAILER and not application.undertaking:
        reason = Phrase("A retail company must give the credit undertaking.")
        raise Refusal(reason, article="SD-NONSPOT 18", field="undertaking")
    if kind in BUYER_KINDS and not application.renewable_undertaking:
        reason = Phrase("A buyer must give the renewable-consumption undertaking.")
        raise Refusal(reason, article="SD-NONSPOT 63", field="renewable_undertaking")


def _require_not_banned(registration: Registration) -> None:
    code = registration.organisation.credit_code
    bans.require_not_banned(credit_code=code, id_fingerprint=registration.id_fingerprint)


def _require_admissible(registration: Registration) -> None:
    organisation = registration.organisation
    _require_not_banned(registration)
    others = Registration.objects.exclude(pk=registration.pk).exclude(organisation__status="exited")
    same_entity = others.filter(organisation__credit_code=organisation.credit_code)
    kinds = set(same_entity.values_list("organisation__kind", flat=True))
    if organisation.kind in kinds:
        reason = Phrase("This code is already registered. Ask its administrator to invite you.")
        raise Refusal(reason, code="already_registered", field="credit_code")
    buys_as = {*kinds, organisation.kind}.intersection(CONSUMER_KINDS)
    if Kind.RETAIL_USER in buys_as and len(buys_as) > 1 and organisation.kind in buys_as:
        reason = Phrase(
            "A user buys either wholesale or retail, and this code is registered for the other. "
            "Its administrator can apply to change from one to the other."
        )
        raise Refusal(reason, code="both_markets", article="SD-NONSPOT 18", field="credit_code")
    require_phone_free(registration)


def require_phone_free(registration: Registration) -> None:
    holders = Registration.objects.filter(
        contact_phone=registration.contact_phone, holds_phone=True
    )
    if holders.exclude(pk=registration.pk).exists():
        reason = Phrase("This phone is already the contact of another organisation.")
        raise Refusal(reason, code="phone_taken", article="SD-RETAIL 5", field="contact_phone")


def prefix_for(letters: str, held: str = "") -> str:
    """The letters with the next free number, unless the prefix `held` already has them."""
    letters = identifiers.tidy(letters)
    if not re.fullmatch(r"[A-Z]{4}", letters):
        raise Refusal(Phrase("Give four letters, A to Z."), field="letters")
    if held.startswith(letters):
        return held
    number = take_numbers(f"prefix:{letters}")[0]
    if number > 99:
        raise Refusal(Phrase("These letters are used up. Choose others."), field="letters")
    return f"{letters}{number:02d}"


def approve(actor: Actor, organisation: Organisation) -> None:
    """Admit the organisation, or for a retail company, start its public notice."""
    actor.require_staff(StaffRole.REGISTRATION)
    with locked(Lock.IDENTITIES), locked(Lock.ORGANISATION, organisation.pk):
        set_up.require_open()
        registration = _fresh(organisation, Status.APPLIED)
        _require_not_banned(registration)
        days = current_rulebook()[NOTICE_DAYS] if organisation.kind == Kind.RETAILER else 0
        if not days:
            _admit(actor, registration)
            return
        summary = Phrase(
            "Applies to enter the market as a retail company. Legal representative: %(name)s.",
            name=registration.legal_representative,
        )
        notice = public_notices.publish(organisation, ADMISSION, summary, days)
        registration.notice_ends_at, last_day = notice.ends_at, clock.today() + timedelta(days=days)
        text = Phrase(
            "The application passed review, and is on public notice until %(day)s.", day=last_day
        )
        _move(actor, registration, Status.ON_NOTICE, text)


def send_back(actor: Actor, organisation: Organisation, reason: str) -> None:
    actor.require_staff(StaffRole.REGISTRATION)
    with locked(Lock.IDENTITIES), locked(Lock.ORGANISATION, organisation.pk):
        registration = _fresh(organisation, Status.APPLIED, Status.ON_NOTICE)
        public_notices.stop(_notice_of(organisation))
        registration.review_note, registration.notice_ends_at = reason, None
        text = Phrase("The application was returned: %(reason)s", reason=reason)
        _move(actor, registration, Status.RETURNED, text)


def dismiss(actor: Actor, organisation: Organisation, reason: str) -> None:
    """Close an application for good, which frees its credit code and phone for their owner."""
    actor.require_staff(StaffRole.REGISTRATION)
    with locked(Lock.IDENTITIES), locked(Lock.ORGANISATION, organisation.pk):
        registration = _fresh(organisation, Status.APPLIED, Status.RETURNED, Status.ON_NOTICE)
        public_notices.stop(_notice_of(organisation))
        registration.review_note, registration.holds_phone = reason, False
        organisation.accounts.update(status=Review.CLOSED)
        organisation.units.update(status=Review.CLOSED)
        text = Phrase("The application was dismissed: %(reason)s", reason=reason)
        _move(actor, registration, Status.EXITED, text)


def end_notice(organisation: Organisation) -> None:
    with locked(Lock.IDENTITIES), locked(Lock.ORGANISATION, organisation.pk):
        registration = notices_ended().filter(organisation=organisation).first()
        notice = _notice_of(organisation)
        if not (registration and notice):
            return
        try:
            _require_not_banned(registration)
        except Refusal as refusal:
            send_back(SYSTEM, organisation, str(refusal))
        else:
            public_notices.confirm(notice, clock.today())
            _admit(SYSTEM, registration)


def _notice_of(organisation: Organisation) -> PublicNotice | None:
    return queries.notices_running().filter(organisation=organisation, subject=ADMISSION).first()


def notices_ended() -> QuerySet[Registration]:
    ended = public_notices.unopposed().filter(subject=ADMISSION).values("organisation")
    return Registration.objects.filter(organisation__in=ended).select_related("organisation")


def _admit(actor: Actor, registration: Registration) -> None:
    registration.review_note, registration.admitted_on = "", clock.today()
    assets.admit_with(registration.organisation)
    _move(actor, registration, Status.ACTIVE, Phrase("The registration is approved and in force."))


def _move(actor: Actor, registration: Registration, status: str, text: Phrase) -> None:
    organisation = registration.organisation
    organisation.status = status
    organisation.save(update_fields=["status"])
    registration.save()
    notify(organisation.pk, text, reverse("participants:organisation"))
    audit.record(actor, text, registration, organisation_id=organisation.pk)


def _fresh(organisation: Organisation, *statuses: str) -> Registration:
    organisation.refresh_from_db()
    if organisation.status not in statuses:
        raise wrong_state(Status(organisation.status))
    registration = Registration.objects.get(organisation=organisation)
    registration.organisation = organisation
    return registration

"""Drafting, publishing and withdrawing packages (SD-RETAIL 7, 9)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from apps.core import audit, clock
from apps.core.actors import Actor
from apps.core.labels import wrong_state
from apps.core.locks import Lock, locked
from apps.core.models import Kind, StaffRole
from apps.core.months import add_months
from apps.core.numbering import next_number
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.tables import Table
from apps.notices.services import notify
from apps.participants.models import Industry, Voltage
from apps.retail import parameters
from apps.retail.models import Package
from apps.retail.rules.conditions import Conditions
from apps.retail.rules.limits import PackageLimits
from apps.retail.rules.terms import PackageTerms
from apps.rulebook.queries import rulebook_for

Status = Package.Status


@dataclass(frozen=True, kw_only=True)
class Design:
    """A package as its company enters it. `terms` has the keys of `dianshi calc bill`."""

    name: str
    terms: Mapping[str, Any]
    conditions: Mapping[str, Any]
    description: str = ""


def current_limits() -> PackageLimits:
    """Those of next month, the first that a new package can run in."""
    rulebook = rulebook_for(add_months(clock.this_month(), 1))
    return PackageLimits(
        rulebook[parameters.PRICE_FLOOR],
        rulebook[parameters.PRICE_CEILING],
        rulebook[parameters.LARGEST_OFFSET],
        rulebook[parameters.PEAK_RATIO],
        rulebook[parameters.VALLEY_RATIO],
        rulebook[parameters.LEAST_PERIOD_HOURS],
        rulebook[parameters.MULTI_YEAR],
        rulebook[parameters.PASS_THROUGH],
    )


def apply_design(package: Package, design: Design) -> None:
    """Check a design, and put it into an unsaved package."""
    terms = PackageTerms.read(Table(design.terms, "terms"))
    conditions = Conditions.read(Table(design.conditions, "conditions"))
    eligibility = conditions.eligibility
    unknown = {*eligibility.industries} - {*Industry.values} | {*eligibility.voltages} - {
        *Voltage.values
    }
    if unknown:
        reason = Phrase(
            "“%(value)s” is not an industry or voltage that accounts have.", value=min(unknown)
        )
        raise Refusal(reason, code="bad_key", field="conditions.eligibility")
    current_limits().check(terms.pricing, conditions)
    package.name, package.description = design.name, design.description
    package.type = terms.pricing.type.value
    package.stored_terms, package.stored_conditions = terms.to_json(), conditions.to_json()
    package.terms, package.conditions = terms, conditions


def save_draft(actor: Actor, design: Design, package: Package | None = None) -> Package:
    company = actor.require(Kind.RETAILER)
    with locked(Lock.ORGANISATION, company.pk):
        package = _own(actor, package, Status.DRAFT) if package else Package(retailer=company)
        apply_design(package, design)
        package.save()
        audit.record(actor, Phrase("Saved the draft package “%(name)s”", name=package), package)
    return package


def discard(actor: Actor, package: Package) -> None:
    with locked(Lock.ORGANISATION, actor.require(Kind.RETAILER).pk):
        package = _own(actor, package, Status.DRAFT)
        audit.record(actor, Phrase("Discarded the draft package “%(name)s”", name=package), package)
        package.delete()


def publish(actor: Actor, package: Package) -> Package:
    company = actor.require(Kind.RETAILER)
    with locked(Lock.ORGANISATION, company.pk):
        package = _own(actor, package, Status.DRAFT)
        current_limits().check(package.terms.pricing, package.conditions)
        package.code = next_number(company.registration.package_prefix, digits=4)
        package.status, package.published_at = Status.PUBLISHED, clock.now()
        package.save()
        audit.record(actor, Phrase("Published the package %(code)s", code=package.code), package)
    return package


def withdraw(actor: Actor, package: Package) -> None:
    """Final. Its contracts run on."""
    with locked(Lock.ORGANISATION, actor.require(Kind.RETAILER).pk):
        _withdraw(_own(actor, package, Status.PUBLISHED))
        audit.record(actor, Phrase("Withdrew the package %(code)s", code=package.code), package)


def take_down(actor: Actor, package: Package, reason: str) -> None:
    actor.require_staff(StaffRole.TRADING)
    with locked(Lock.ORGANISATION, package.retailer_id):
        _withdraw(_fresh(package, Status.PUBLISHED))
        text = Phrase(
            "The centre withdrew the package %(code)s: %(reason)s", code=package.code, reason=reason
        )
        notify(package.retailer_id, text, package.get_absolute_url())
        audit.record(actor, text, package, organisation_id=package.retailer_id)


def _withdraw(package: Package) -> None:
    package.status = Status.WITHDRAWN
    package.save(update_fields=["status"])


def _own(actor: Actor, package: Package, status: Package.Status) -> Package:
    actor.require_party(package.retailer_id)
    return _fresh(package, status)


def _fresh(package: Package, status: Package.Status) -> Package:
    # A new instance, since the old one may have cached terms that have since been edited.
    package = Package.objects.get(pk=package.pk)
    if package.status != status:
        raise wrong_state(Status(package.status))
    return package

"""Dispatch certificates, which exempt a unit's shortfall from the assessment (FJ 82)."""

from datetime import date

from django.urls import reverse

from apps.core import audit, clock
from apps.core.actors import Actor
from apps.core.models import Kind, StaffRole
from apps.core.months import month_text
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.tenancy import market_scope
from apps.notices.services import notify, notify_staff
from apps.participants.models import TradingUnit
from apps.rulebook.queries import rulebook_for
from apps.settlement import parameters, queries
from apps.settlement.models import DispatchCertificate
from apps.settlement.services.runs import console_url, month_locked

ARTICLE = "FJ 82"


def issue(
    actor: Actor, unit: TradingUnit, month: date, ground: str, reason: str
) -> DispatchCertificate:
    actor.require(Kind.DISPATCH)
    rulebook, name = rulebook_for(month), month_text(month)
    if not reason.strip():
        raise Refusal(Phrase("Give the reason."), code="required", field="reason")
    if month > clock.this_month():
        text = Phrase("%(month)s has not begun yet.", month=name)
        raise Refusal(text, code="too_early", field="month")
    if not rulebook[parameters.SHORTFALL_RATE]:
        text = Phrase("Shortfalls are not assessed in %(month)s.", month=name)
        raise Refusal(text, code="not_assessed", field="month")
    if unit.fuel not in rulebook[parameters.CERTIFIABLE_FUELS]:
        text = Phrase("A certificate does not apply to a unit of this kind.")
        raise Refusal(text, code="wrong_fuel", field="unit", article=ARTICLE)
    with month_locked(month), market_scope("the dispatch centre certifies any unit"):
        _require_unsettled(month)
        if DispatchCertificate.objects.filter(month=month, unit=unit).exists():
            text = Phrase("The unit has a certificate for this month already.")
            raise Refusal(text, code="duplicate", field="unit")
        certificate = DispatchCertificate.objects.create(
            month=month,
            organisation_id=unit.organisation_id,
            unit=unit,
            ground=ground,
            reason=reason.strip(),
            issued_at=clock.now(),
        )
        text = Phrase(
            "The dispatch centre has certified %(unit)s for %(month)s.", unit=unit.code, month=name
        )
        _announce(actor, certificate, text)
    return certificate


def withdraw(actor: Actor, certificate: DispatchCertificate) -> None:
    actor.require(Kind.DISPATCH)
    with month_locked(certificate.month), market_scope("the dispatch centre certifies any unit"):
        _require_unsettled(certificate.month)
        if DispatchCertificate.objects.filter(pk=certificate.pk).delete()[0]:
            text = Phrase(
                "The certificate of %(unit)s for %(month)s is withdrawn.",
                unit=certificate.unit.code,
                month=month_text(certificate.month),
            )
            _announce(actor, certificate, text)


def _require_unsettled(month: date) -> None:
    if queries.standing(month).filter(results__has_key="wholesale_cost").exists():
        reason = Phrase("%(month)s is settled already.", month=month_text(month))
        raise Refusal(reason, code="already_final", field="month", article=ARTICLE)


def _announce(actor: Actor, certificate: DispatchCertificate, text: Phrase) -> None:
    notify(certificate.organisation_id, text, reverse("settlement:certificates"))
    if run := queries.run_under_way(certificate.month):
        news = Phrase("%(news)s It takes a new draft to count it.", news=text)
        notify_staff(StaffRole.SETTLEMENT, news, console_url(run))
    audit.record(actor, text, certificate)

"""Keeping each company's requirements, and its margin calls, in step with its risk."""

from collections.abc import Iterable

from django.db.models import Q, QuerySet

from apps.contracts.models import Party
from apps.core.locks import Lock, locked
from apps.core.models import Kind, Organisation
from apps.core.set_up import is_setting_up
from apps.core.sweep import for_each
from apps.core.tenancy import market_scope
from apps.guarantees.models import Purpose, Requirement
from apps.guarantees.services import requirements
from apps.participants.models import Binding
from apps.risk.exposure import RiskDay, risk_lines
from apps.risk.services import margin_calls


def review(
    company_id: int, purposes: Iterable[Purpose] = Purpose, day: RiskDay | None = None
) -> None:
    if is_setting_up():  # its bills may have been taken over before its guarantees
        return
    with market_scope("the centre assesses risk"), locked(Lock.ORGANISATION, company_id):
        day = day or RiskDay.now()
        for purpose in purposes:
            lines = risk_lines(company_id, purpose, day)
            current = requirements.record(company_id, purpose, lines, day.valid_through[purpose])
            margin_calls.follow(current, day)


def review_all(purpose: Purpose, day: RiskDay) -> None:
    companies = _at_risk().values_list("pk", flat=True)
    for_each(companies, lambda company_id: review(company_id, [purpose], day))


def _at_risk() -> QuerySet[Organisation]:
    """Those that have ever traded, supplied, lodged or been billed: a debt outlasts its cause."""
    assessed = Requirement.objects.filter(is_current=True).values("organisation")
    holders = Party.objects.values("organisation")
    suppliers = Binding.objects.values("retailer")
    concerned = Q(pk__in=assessed) | Q(pk__in=holders) | Q(pk__in=suppliers)
    return Organisation.objects.filter(concerned, kind=Kind.RETAILER).order_by("pk")

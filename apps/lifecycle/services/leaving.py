"""The end of a registration, whether by an exit or a move to the other market.

The organisation and its people stay, so that they can still read their records.
"""

from datetime import date

from django.db.models import Q, QuerySet
from django.urls import reverse

from apps.core import audit, clock
from apps.core.actors import SYSTEM
from apps.core.locks import Lock, locked
from apps.core.models import Kind, Organisation
from apps.core.phrases import Phrase
from apps.lifecycle.models import AgencyAgreement, Change, Exit
from apps.lifecycle.services import agreements, changes, commitments, holdings
from apps.lifecycle.services.common import registry
from apps.notices.services import notify
from apps.participants.models import Registration, Review, Suspension
from apps.retail.services.endings import lapse_company_contracts


def schedule(organisation: Organisation, month: date, why: Phrase) -> list[int]:
    """Nothing of the organisation's counts from `month` on. Returns the accounts that end then.

    The caller holds its lock and its accounts'.
    """
    Registration.objects.filter(organisation=organisation).update(held_until=month)
    organisation.units.filter(status=Review.ACTIVE).update(held_until=month)
    staying = Q(held_until=None) | Q(held_until__gt=month)
    accounts = list(organisation.accounts.filter(staying, status=Review.ACTIVE))
    for account in accounts:
        holdings.end(account, month, why)
    return [account.pk for account in accounts]


def due() -> QuerySet[Organisation]:
    return Organisation.objects.filter(
        status=Organisation.Status.ACTIVE, registration__held_until__lte=clock.today()
    )


def complete(organisation: Organisation) -> None:
    with registry():
        if not due().filter(pk=organisation.pk).exists():
            return
        text = Phrase("The registration has ended. Your records stay open to you.")
        confirmed = Exit.objects.filter(organisation=organisation, status=Exit.Status.CONFIRMED)
        if (exit := confirmed.first()) and exit.month and exit.is_penalised:
            # An offer that it made earlier may have been taken up since.
            commitments.reverse_wholesale(organisation, exit.month)
        with locked(Lock.ORGANISATION, organisation.pk):
            confirmed.update(status=Exit.Status.LEFT)
            _close(organisation)
            _drop_requests(organisation)
            notify(organisation.pk, text, reverse("participants:organisation"), sms=True)
            audit.record(SYSTEM, text, organisation, organisation_id=organisation.pk)


def _close(organisation: Organisation) -> None:
    organisation.status = Organisation.Status.EXITED
    organisation.save(update_fields=["status"])
    Registration.objects.filter(organisation=organisation).update(holds_phone=False)
    organisation.accounts.update(status=Review.CLOSED)
    organisation.units.update(status=Review.CLOSED)
    # With no registration, nothing is left for these to bar. A hold on its payments stays.
    bars = Suspension.objects.filter(organisation=organisation, ended_at=None)
    bars.exclude(activity=Suspension.Activity.PAYMENTS).update(ended_at=clock.now())
    if organisation.kind == Kind.RETAILER:
        lapse_company_contracts(SYSTEM, organisation, Phrase("it is leaving the market"))


def _drop_requests(organisation: Organisation) -> None:
    why = Phrase("%(name)s has left the market.", name=organisation)
    party = Q(organisation=organisation) | Q(recipient=organisation)
    for change in Change.objects.filter(party, status__in=Change.OPEN):
        changes.reject(SYSTEM, change, why)
    party = Q(user=organisation) | Q(retailer=organisation)
    for agreement in AgencyAgreement.objects.filter(party, status=AgencyAgreement.Status.PENDING):
        agreements.reject(SYSTEM, agreement, str(why))

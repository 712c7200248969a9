"""What users have asked of the company, and it has not answered."""

from dataclasses import dataclass
from datetime import datetime

from django.db.models import F
from django.urls import reverse

from apps.core import clock
from apps.core.actors import Actor
from apps.core.labels import label
from apps.core.phrases import Phrase
from apps.retail.models import ChangeRequest, Complaint, Negotiation, RetailContract
from apps.retail.queries import records
from apps.retail.services.choosing import signing_rules


@dataclass(frozen=True)
class Waiting:
    kind: str
    id: int
    title: Phrase
    user: str
    account_number: str
    asked_at: datetime
    due_at: datetime | None
    url: str

    @property
    def is_overdue(self) -> bool:
        return self.due_at is not None and self.due_at <= clock.now()


def waiting(actor: Actor) -> list[Waiting]:
    """The most pressing first."""
    now, rules = clock.now(), signing_rules()
    changes = records.change_requests(actor).filter(
        status=ChangeRequest.Status.PENDING, due_at__gt=now, asked_by=F("user")
    )
    complaints = records.complaints(actor).filter(
        status__in=[Complaint.Status.OPEN, Complaint.Status.OVERDUE]
    )
    invitations = records.negotiations(actor).filter(status=Negotiation.Status.REQUESTED)
    unsealed = records.contracts(actor).filter(
        status=RetailContract.Status.CHOSEN, seals__party=F("user")
    )
    found = [
        Waiting(
            "change_request",
            each.pk,
            label(ChangeRequest.Kind(each.kind)),
            each.user.name,
            each.contract.account_number,
            each.asked_at,
            each.due_at,
            reverse("retail:contract", args=[each.contract_id]),
        )
        for each in changes
    ]
    found += [
        Waiting(
            "complaint",
            each.pk,
            Phrase("Answer the complaint"),
            each.user.name,
            each.contract.account_number,
            each.made_at,
            each.due_at,
            each.get_absolute_url(),
        )
        for each in complaints
    ]
    found += [
        Waiting(
            "negotiation",
            each.pk,
            Phrase("Make an offer"),
            each.user.name,
            each.account_number,
            each.created_at,
            None,
            each.get_absolute_url(),
        )
        for each in invitations
    ]
    found += [
        Waiting(
            "retail_contract",
            each.pk,
            Phrase("Seal the contract"),
            each.user.name,
            each.account_number,
            each.chosen_at,
            clock.end_of(rules.last_day_to_seal(each.start)),
            each.get_absolute_url(),
        )
        for each in unsealed
    ]
    return sorted(found, key=lambda each: (each.due_at is None, each.due_at or each.asked_at))

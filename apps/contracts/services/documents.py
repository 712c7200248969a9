"""A contract as a signed PDF, made when it is first asked for and then kept."""

from apps.contracts import charts, queries
from apps.contracts.models import Contract, Filing, Party
from apps.core import set_up
from apps.core.actors import Actor
from apps.core.locks import Lock, locked
from apps.core.phrases import Phrase
from apps.core.tenancy import market_scope
from apps.documents.models import Attachment
from apps.documents.services import issue


def pdf_for(actor: Actor, contract: Contract) -> Attachment:
    """Both sides of a filed contract get the same file. Otherwise each gets one of its own."""
    with market_scope("one file may serve both sides"), locked(Lock.CONTRACT, contract.pk):
        parties = list(
            Party.objects.filter(contract=contract)
            .select_related("organisation", "unit", "document__attachment")
            .order_by("-side")
        )
        owners = [party.organisation_id for party in parties]
        actor.require_party(*owners)
        if contract.taken_over:
            raise set_up.no_document()
        filing = Filing.objects.filter(contract=contract).first()
        if filing is None:
            parties = [party for party in parties if party.organisation_id == actor.tenant.pk]
        if parties[0].document:
            return parties[0].document.attachment
        hours = queries.hours_of(contract, as_entered=True)
        context = {
            "contract": contract,
            "parties": parties,
            "filing": filing,
            "deliveries": queries.months_entered(contract),
            "by_hour": list(enumerate(charts.by_hour(hours), start=1)),
            "hours_digest": queries.digest_of(hours),
        }
        document = issue(
            Phrase("Wholesale electricity contract") if filing else Phrase("Contract confirmation"),
            contract.number,
            "contracts/contract_pdf.html",
            context,
            parties[0].organisation_id,
            shared_with_id=parties[-1].organisation_id if filing else None,
        )
        Party.objects.filter(pk__in=[party.pk for party in parties]).update(document=document)
        return document.attachment

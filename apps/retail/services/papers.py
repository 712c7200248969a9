"""The contract's PDF and the acknowledgement form."""

from apps.core import set_up
from apps.core.actors import Actor
from apps.core.labels import wrong_state
from apps.core.locks import Lock, locked
from apps.core.models import Kind
from apps.core.phrases import Phrase
from apps.documents.models import SignedDocument
from apps.documents.pdf import render_pdf
from apps.documents.services import issue
from apps.retail.models import AcknowledgementText, RetailContract
from apps.retail.services.choosing import require_form_due
from apps.rulebook.queries import has_spot_market, rulebook_for


def contract_document(contract: RetailContract) -> SignedDocument:
    """Made when first needed from what was frozen at filing, in Chinese, and then kept."""
    with locked(Lock.ACCOUNT, contract.account_id):
        contract.refresh_from_db()
        if contract.status != RetailContract.Status.FILED:
            raise wrong_state(contract.stage)
        if contract.taken_over:
            raise set_up.no_document()
        if contract.document is None:
            contract.document = issue(
                Phrase("Retail electricity contract"),
                contract.number,
                "retail/pdf/contract.html",
                {
                    "contract": contract,
                    "package": contract.package,
                    "package_sets_bill": has_spot_market(rulebook_for(contract.start)),
                },
                contract.user_id,
                shared_with_id=contract.retailer_id,
            )
            contract.save(update_fields=["document"])
        return contract.document


def acknowledgement_form(actor: Actor, contract: RetailContract) -> bytes:
    """The pre-filled 知情书 (SD-RETAIL 28 and its annex)."""
    user = actor.require(Kind.RETAIL_USER)
    actor.require_party(contract.user_id)
    require_form_due(contract)
    official = AcknowledgementText.objects.order_by("id").last()
    context = {
        "title": Phrase("Acknowledgement of a retail contract"),
        "number": f"{contract.package.code}-{contract.pk}",
        "contract": contract,
        "package": contract.package,
        "registration": user.registration,
        "official_text": official.text if official else "",
    }
    return render_pdf("retail/pdf/acknowledgement.html", context)

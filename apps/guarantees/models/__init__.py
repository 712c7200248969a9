from apps.guarantees.models.claims import Call, Loan, ReturnRequest
from apps.guarantees.models.guarantees import Guarantee, Purpose
from apps.guarantees.models.ledger import Entry, LedgerAccount
from apps.guarantees.models.requirements import Requirement

__all__ = [
    "Call",
    "Entry",
    "Guarantee",
    "LedgerAccount",
    "Loan",
    "Purpose",
    "Requirement",
    "ReturnRequest",
]

from apps.retail.models.contracts import AcknowledgementText, ContractMonth, RetailContract, Seal
from apps.retail.models.packages import Negotiation, Package
from apps.retail.models.protection import Complaint, PriceWarning
from apps.retail.models.requests import ChangeRequest

__all__ = [
    "AcknowledgementText",
    "ChangeRequest",
    "Complaint",
    "ContractMonth",
    "Negotiation",
    "Package",
    "PriceWarning",
    "RetailContract",
    "Seal",
]

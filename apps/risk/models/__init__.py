from apps.risk.models.bills import AccountHolder, Bill, CreditNote, Payment
from apps.risk.models.disposals import Disposal, LossCall
from apps.risk.models.measures import Checkpoint, Default, ExtraCover, MarginCall, Standing

__all__ = [
    "AccountHolder",
    "Bill",
    "Checkpoint",
    "CreditNote",
    "Default",
    "Disposal",
    "ExtraCover",
    "LossCall",
    "MarginCall",
    "Payment",
    "Standing",
]

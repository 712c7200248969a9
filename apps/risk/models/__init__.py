from apps.risk.models.bills import Bill, Payment
from apps.risk.models.disposals import Disposal, LossCall
from apps.risk.models.measures import Checkpoint, Default, ExtraCover, MarginCall, Standing

__all__ = [
    "Bill",
    "Checkpoint",
    "Default",
    "Disposal",
    "ExtraCover",
    "LossCall",
    "MarginCall",
    "Payment",
    "Standing",
]

from apps.lifecycle.models.agreements import AgencyAgreement
from apps.lifecycle.models.changes import Change
from apps.lifecycle.models.disputes import MarketDispute, MarketDisputeMessage
from apps.lifecycle.models.exits import Exit

__all__ = ["AgencyAgreement", "Change", "Exit", "MarketDispute", "MarketDisputeMessage"]

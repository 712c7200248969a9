from apps.participants.models.accounts import Account, Binding, Industry, LoadShare, Voltage
from apps.participants.models.registration import Registration, Review
from apps.participants.models.suspensions import Suspension
from apps.participants.models.units import TradingUnit

__all__ = [
    "Account",
    "Binding",
    "Industry",
    "LoadShare",
    "Registration",
    "Review",
    "Suspension",
    "TradingUnit",
    "Voltage",
]

from apps.participants.models.accounts import Account, Binding, Industry, LoadShare, Voltage
from apps.participants.models.interventions import Intervention
from apps.participants.models.notices import Objection, PublicNotice
from apps.participants.models.registration import Registration, Review
from apps.participants.models.standing import Ban, LastResort
from apps.participants.models.suspensions import Suspension
from apps.participants.models.units import TradingUnit

__all__ = [
    "Account",
    "Ban",
    "Binding",
    "Industry",
    "Intervention",
    "LastResort",
    "LoadShare",
    "Objection",
    "PublicNotice",
    "Registration",
    "Review",
    "Suspension",
    "TradingUnit",
    "Voltage",
]

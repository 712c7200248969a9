from apps.monthly.models.balancing import Award, Balancing, BalancingOffer
from apps.monthly.models.explanations import PlanExplanation
from apps.monthly.models.plants import Outage, Plant
from apps.monthly.models.rounds import Result, Round

__all__ = [
    "Award",
    "Balancing",
    "BalancingOffer",
    "Outage",
    "PlanExplanation",
    "Plant",
    "Result",
    "Round",
]

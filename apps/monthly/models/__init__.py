from apps.monthly.models.balancing import Award, Balancing, BalancingOffer
from apps.monthly.models.plants import Outage, Plant

__all__ = ["Award", "Balancing", "BalancingOffer", "Outage", "Plant"]

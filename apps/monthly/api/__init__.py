from apps.monthly.api import generation, rounds

ROUTES = {
    "rounds": rounds.Rounds,
    "round-results": rounds.Results,
    "generation-plans": generation.Plans,
    "plan-explanations": generation.Explanations,
    "balancing": generation.Balancings,
    "balancing-offers": generation.Offers,
    "balancing-awards": generation.Awards,
}

from apps.lifecycle.api import changes, oversight, standing

ROUTES = {
    "registration-changes": changes.Changes,
    "agency-agreements": standing.Agreements,
    "exits": standing.Exits,
    "bans": standing.Bans,
    "last-resort": standing.LastResortFlags,
    "interventions": oversight.Interventions,
    "market-disputes": oversight.Disputes,
    "public/notices": oversight.PublicNotices,
}

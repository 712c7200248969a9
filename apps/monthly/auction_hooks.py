from apps.auctions.hooks import Ceiling, Entry, vets_entries
from apps.monthly.eligibility import require_eligible


@vets_entries
def by_the_rounds_rules(entry: Entry) -> Ceiling | None:
    return require_eligible(entry.session.round, entry.unit, entry.side, entry.volume, entry.facing)

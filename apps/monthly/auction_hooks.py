from apps.auctions.hooks import Entry, vets_entries
from apps.monthly.eligibility import require_eligible


@vets_entries
def by_the_rounds_rules(entry: Entry) -> None:
    require_eligible(entry.session.round, entry.unit, entry.side, entry.volume, entry.facing)

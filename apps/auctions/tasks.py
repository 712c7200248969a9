from apps.auctions.services import running
from apps.core.sweep import due, for_each


@due()
def run_sessions() -> None:
    for_each(running.sessions_due(), running.advance)

"""What only a market with, or without, a spot market has. The other kind is not shown it."""

from apps.core import clock
from apps.core.months import add_months
from apps.rulebook.queries import Rulebook, has_packages, has_spot_market, rulebook_for

OF_PACKAGES = (
    "lifecycle.agreement_needs_package",
    "disclosure.listed_share",
    *(f"retail.{name}" for name in ("cap_", "cooling_off_", "large", "least_period_")),
    *(f"retail.{name}" for name in ("negotiated_", "pass_through", "peak_", "price_")),
    *(f"retail.{name}" for name in ("running_", "signing_", "valley_")),
)
OF_A_SPOT_MARKET = (
    "market.spot_",
    *(f"settlement.{name}" for name in ("capacity_", "congestion_", "day_ahead_")),
    *(f"settlement.{name}" for name in ("market_deviation_", "month_end_", "reference_")),
    "settlement.rounding_",
)
"""As above, the beginnings of parameters' keys."""


def applies(key: str, rulebook: Rulebook) -> bool:
    if key.startswith(OF_PACKAGES):
        return has_packages(rulebook)
    return has_spot_market(rulebook) or not key.startswith(OF_A_SPOT_MARKET)


def uses_spot_data() -> bool:
    """From a year before a spot market, for comparisons, to a year after, for corrections."""
    return any(
        has_spot_market(rulebook_for(add_months(clock.this_month(), n))) for n in (0, 12, -12)
    )

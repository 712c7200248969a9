"""Price warnings (SD-RETAIL 23-29). They open and close by themselves."""

from collections.abc import Sequence
from datetime import timedelta
from itertools import islice

import numpy as np
from django.db import transaction
from django.db.models import F, Q
from django.urls import reverse

from apps.core import clock
from apps.core.models import Kind
from apps.core.phrases import Phrase
from apps.core.series import Series
from apps.core.units import YUAN_PER_KWH, Price
from apps.metering import queries as metering
from apps.notices.services import notify, notify_each
from apps.participants.queries import active_ids
from apps.retail import parameters
from apps.retail.market import published_markets
from apps.retail.models import ContractMonth, Package, PriceWarning, RetailContract
from apps.retail.rules.estimates import estimate
from apps.retail.rules.load import Load
from apps.retail.rules.market import MarketMonth
from apps.rulebook.queries import current_rulebook, has_packages

Cause, Phase = PriceWarning.Cause, PriceWarning.Phase
CHUNK = 2000
LEVEL_USE = 1000
"""kWh an hour, standing in for an account with no readings. Only the resulting price matters."""


def scan() -> None:
    """Review every open choice, and every contract that has not ended, multi-year ones included."""
    filed = Q(status=RetailContract.Status.FILED, runs_until__gt=clock.this_month())
    live = RetailContract.objects.filter(Q(status=RetailContract.Status.CHOSEN) | filed)
    live = live.exclude(runs_until=F("start"))
    # Shared between the chunks, so that each package's terms are read once.
    packages = Package.objects.filter(pk__in=live.values("package")).in_bulk()
    contracts = live.iterator(CHUNK)
    while chunk := list(islice(contracts, CHUNK)):
        for contract in chunk:
            contract.package = packages.get(contract.package_id) or contract.package
        review(chunk)
    PriceWarning.objects.filter(closed_at=None).exclude(contract__in=live).update(
        closed_at=clock.now()
    )


@transaction.atomic
def review(contracts: Sequence[RetailContract]) -> None:
    """Price each on its account's load in the latest published month."""
    rulebook = current_rulebook()
    if not has_packages(rulebook):
        PriceWarning.objects.filter(contract__in=contracts, closed_at=None).update(
            closed_at=clock.now()
        )
        return
    thresholds = {
        Phase.SIGNING: rulebook[parameters.SIGNING_THRESHOLD],
        Phase.RUNNING: rulebook[parameters.RUNNING_THRESHOLD],
    }
    has_cap_option = not rulebook[parameters.PASS_THROUGH]
    market = next(iter(published_markets(1).values()), None)
    uses = metering.use_series([c.account_id for c in contracts], market.month) if market else {}
    caps = _latest_caps(contracts)
    open_ones = PriceWarning.objects.filter(contract__in=contracts, closed_at=None)
    standing = {(warning.contract_id, warning.cause): warning for warning in open_ones}
    for contract in contracts:
        capped = caps.get(contract.pk, contract.cap)
        phase = Phase.RUNNING if contract.status == RetailContract.Status.FILED else Phase.SIGNING
        price = _price(contract, market, uses.get(contract.account_id), capped) if market else None
        chose_no_cap = has_cap_option and not capped and contract.cooling_ends_at is not None
        found = {Cause.NO_CAP: chose_no_cap}
        if price is not None:
            found[Cause.HIGH_PRICE] = price > thresholds[phase]
        for cause, applies in found.items():
            warning = standing.get((contract.pk, cause))
            if applies and not warning:
                threshold = thresholds[phase] if cause == Cause.HIGH_PRICE else None
                _open(contract, cause, phase, price, threshold)
            elif warning and not applies:
                warning.closed_at = clock.now()
                warning.save(update_fields=["closed_at"])


def _latest_caps(contracts: Sequence[RetailContract]) -> dict[int, bool]:
    """Whether each filed contract's last month has the cap, which a user may have taken since."""
    months = ContractMonth.objects.filter(contract__in=contracts).order_by("contract_id", "-month")
    return dict(months.distinct("contract_id").values_list("contract_id", "cap"))


def _price(
    contract: RetailContract, market: MarketMonth, use: Series | None, capped: bool
) -> Price | None:
    if use is None or use.min() < 0 or not use.any():
        use = np.full(market.hours, LEVEL_USE, dtype=np.int64)
    result = estimate(contract.package.terms, [Load.of(market, use)])
    return result.price_with_cap if capped else result.price_without_cap


def _open(
    contract: RetailContract, cause: str, phase: str, price: Price | None, threshold: Price | None
) -> None:
    PriceWarning.objects.create(
        contract=contract,
        user_id=contract.user_id,
        retailer_id=contract.retailer_id,
        cause=cause,
        phase=phase,
        price=price,
        threshold=threshold,
        opened_at=clock.now(),
    )
    if price is not None and threshold is not None:
        text = Phrase(
            "The price for account %(account)s is estimated at %(price)s, above the warning "
            "threshold of %(threshold)s. Compare it with other packages.",
            account=contract.account_number,
            price=YUAN_PER_KWH.phrase(price),
            threshold=YUAN_PER_KWH.phrase(threshold),
        )
    else:
        text = Phrase(
            "Account %(account)s has no price cap under “%(package)s”. Its bills can be higher "
            "than the capped amount, without limit. You can still choose the cap.",
            account=contract.account_number,
            package=contract.package,
        )
    notify(contract.user_id, text, contract.get_absolute_url(), sms=True, popup=True)


def report_to_regulator() -> None:
    """Each day's new warnings, once the day is over (SD-RETAIL 26)."""
    today = clock.today()
    day = today - timedelta(days=1)
    opened = PriceWarning.objects.filter(
        opened_at__gte=clock.at(day), opened_at__lt=clock.at(today)
    )
    if count := opened.count():
        text = Phrase("Price warnings opened on %(day)s: %(count)s.", day=day, count=count)
        url = reverse("retail:warnings")
        notify_each(active_ids(Kind.REGULATOR), text, url, key=f"price-warnings:{day}")


def close_all(contract: RetailContract) -> None:
    contract.warnings.filter(closed_at=None).update(closed_at=clock.now())

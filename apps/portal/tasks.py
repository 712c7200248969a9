from datetime import timedelta

from django.conf import settings

from apps.core import clock
from apps.core.sweep import due
from apps.portal.demo import traders
from apps.portal.demo.timeline import OPENING


@due(every=timedelta(seconds=10))
def run_the_demos_market() -> None:
    if settings.DEMO and clock.now() >= OPENING:
        traders.keep_the_market_going()
        traders.trade()

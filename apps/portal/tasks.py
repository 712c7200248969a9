from datetime import timedelta

from django.conf import settings
from django.utils.translation import gettext_lazy as _

from apps.core import clock
from apps.core.lanes import Lane
from apps.core.sweep import due
from apps.portal import safeguards
from apps.portal.demo import traders
from apps.portal.demo.timeline import OPENING
from apps.portal.monitoring import headway, vitals


@due(every=timedelta(seconds=10), label=_("Run the demo's background traders"))
def run_the_demos_market() -> None:
    if settings.DEMO and clock.now() >= OPENING:
        traders.keep_the_market_going()
        traders.trade()


@due(every=timedelta(seconds=30), label=_("Watch the progress of runs and uploads"))
def watch_long_work() -> None:
    headway.note(vitals.run_stages() | vitals.upload_stages())


@due(every=timedelta(minutes=1), label=_("Make the daily backup"), lane=Lane.WORK)
def back_up_as_scheduled() -> None:
    safeguards.back_up()


@due(every=timedelta(hours=1), label=_("Make a checkpoint of the audit trail"), lane=Lane.WORK)
def make_audit_checkpoint() -> None:
    safeguards.make_checkpoint()


@due(every=timedelta(hours=1), label=_("Watch the signing certificate and the backups' age"))
def watch_certificate_and_backups() -> None:
    safeguards.warn_of_certificate()
    safeguards.warn_of_backups()

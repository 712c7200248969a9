"""What the grid company has to meter. It is read inside `actor.reach(Kind.GRID)`."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from django.db.models import F, FilteredRelation, Q, QuerySet
from django.http import HttpResponse
from django.utils.translation import gettext as _

from apps.core.months import month_text
from apps.doors.spreadsheets import Sheet, spreadsheet
from apps.participants.models import Account, Review, TradingUnit, Voltage
from apps.participants.presence import Presence

EVER_ADMITTED = Q(status=Review.ACTIVE) | Q(status=Review.CLOSED, held_until__isnull=False)
GENERATING = Q(side=TradingUnit.Side.GENERATES)


def accounts(month: date) -> QuerySet[Any]:
    """Each with `retailer_name`, which is `None` while no retail company serves it."""
    serves = Q(bindings__start__lte=month, bindings__end__gt=month)
    rows = (
        Presence(month).accounts().annotate(agency=FilteredRelation("bindings", condition=serves))
    )
    named = rows.annotate(retailer_name=F("agency__retailer__name"))
    return named.select_related("organisation").order_by("number", "id")


def units(month: date) -> QuerySet[TradingUnit]:
    rows = Presence(month).units().filter(GENERATING)
    return rows.select_related("organisation").order_by("meter", "code")


def workbook(month: date, of_accounts: QuerySet[Any], of_units: QuerySet[Any]) -> HttpResponse:
    whose = [_("Organisation"), _("Unified social credit code")]
    when = [_("In the market from"), _("No longer from")]
    account_headings = [_("Account number"), _("Name on the supply contract"), *whose]
    account_headings += [_("City"), _("Voltage"), _("Retail company"), *when]
    meters = ((unit.meter, unit.code, unit.name, *_whose(unit), *_when(unit)) for unit in of_units)
    return spreadsheet(
        f"to-meter-{month_text(month)}",
        Sheet(_("Accounts"), account_headings, _account_rows(of_accounts)),
        Sheet(
            _("Generating units"), [_("Meter"), _("Unit code"), _("Name"), *whose, *when], meters
        ),
    )


def _account_rows(rows: QuerySet[Any]) -> Iterator[Sequence[object]]:
    voltages = {value: str(label) for value, label in Voltage.choices}
    for account in rows.iterator(chunk_size=4000):
        place = (account.city, voltages[account.voltage], account.retailer_name)
        yield (account.number, account.holder, *_whose(account), *place, *_when(account))


def _whose(asset: Account | TradingUnit) -> tuple[str, str]:
    return asset.organisation.name, asset.organisation.credit_code


def _when(asset: Account | TradingUnit) -> tuple[date | None, date | None]:
    return max(filter(None, (asset.admitted_on, asset.held_from)), default=None), asset.held_until

"""What earlier statements tell a run: the energy first settled, and each unit's year so far."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from datetime import date

from django.db.models import Min

from apps.core.months import months_between
from apps.core.tables import Table
from apps.core.units import Kwh
from apps.rulebook.parameters import SPOT_MARKET
from apps.rulebook.queries import rulebook_for
from apps.settlement import queries
from apps.settlement.gathering.roster import has_wholesale_data
from apps.settlement.models import Run, Statement
from apps.settlement.rules.inputs import Frozen, Mechanism
from apps.settlement.rules.monthly.generators import GeneratorMonth
from apps.settlement.rules.monthly.rolling import Movement, moved
from apps.settlement.rules.monthly.terms import read_terms
from apps.settlement.rules.monthly.unit_format import read_unit
from apps.settlement.rules.monthly.units import Arrears, HeatMonth, UnitMonth

UnitKey = tuple[int, str]
"""An organisation's id, and its unit's code."""


def first_use(month: date, account_ids: Collection[int]) -> dict[tuple[int, int], Kwh]:
    """By account and retail company."""
    rows = queries.standing(month).filter(account__in=account_ids, results__has_key="metered_mwh")
    found = rows.values_list("account", "retailer", "results__metered_mwh")
    return {(account, retailer): energy for account, retailer, energy in found}


def first_metered(month: date) -> dict[UnitKey, Kwh]:
    return {key: unit.metered for key, unit, _ in _settled_units(month)}


@dataclass
class Year:
    """A generating unit's earlier months."""

    heat_months: list[HeatMonth] = field(default_factory=list)
    movements: list[Movement] = field(default_factory=list)

    def arrears(self, closes_year: bool) -> Arrears:
        at_tariff = tuple(each for movement in self.movements for each in movement.at_tariff)
        return moved(Arrears(at_tariff=at_tariff if closes_year else None), self.movements)


def years_so_far(month: date, organisation_ids: Collection[int]) -> defaultdict[UnitKey, Year]:
    found: defaultdict[UnitKey, Year] = defaultdict(Year)
    for earlier in _year_before(month) if organisation_ids else ():
        for key, unit, public in _settled_units(earlier, organisation_ids):
            settled = GeneratorMonth(unit, read_terms(public), earlier)
            if unit.heat_months is not None:
                found[key].heat_months.append(settled.heat_month)
            if unit.arrears:
                found[key].movements.append(settled.movement)
    return found


def unsettled_months(month: date) -> list[date]:
    """Those of the year so far, from the first that this installation took up."""
    runs = Run.objects.exclude(status=Run.Status.DISCARDED)
    first = runs.aggregate(month=Min("month"))["month"] or month
    settled = Statement.objects.filter(
        status=Statement.Status.FINAL, account=None, results__has_key="wholesale_cost"
    )
    return [
        earlier
        for earlier in _year_before(month)
        if earlier >= first
        and has_wholesale_data(earlier)
        and not settled.filter(month=earlier).exists()
    ]


def _year_before(month: date) -> list[date]:
    """Back to January, or to a month with a spot market, before which the year was cleared."""
    months: list[date] = []
    for earlier in months_between(month.replace(month=1), month):
        months = [] if rulebook_for(earlier)[SPOT_MARKET] else [*months, earlier]
    return months


def _settled_units(
    month: date, organisation_ids: Collection[int] | None = None
) -> Iterator[tuple[UnitKey, UnitMonth, Frozen]]:
    rows = queries.standing(month).filter(
        account=None, snapshot__mechanism=Mechanism.MONTHLY_VOLUMES
    )
    if organisation_ids is not None:
        rows = rows.filter(organisation__in=organisation_ids)
    markets = {run.pk: run.market for run in Run.objects.filter(pk__in=rows.values("run"))}
    for owner, run_id, units in rows.values_list("organisation", "run", "snapshot__facts__units"):
        for unit in (read_unit(Table(facts)) for facts in units):
            yield (owner, unit.code), unit, markets[run_id]

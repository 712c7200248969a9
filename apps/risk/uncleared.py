"""A company's past days that are neither cleared nor settled. It needs the market scope."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property

from django.db.models import Min

from apps.contracts.deliveries import deliveries_in
from apps.contracts.models import Contract
from apps.core import set_up
from apps.core.months import add_months, days_of, month_of, months_between
from apps.core.series import Series, blank
from apps.core.units import Kwh
from apps.metering import queries as metering
from apps.metering.models import PriceMonth
from apps.participants.models import TradingUnit
from apps.participants.presence import Presence
from apps.risk import parameters
from apps.risk.rules.late_days import LateDay, Meter, Prices, late_days, usual_use
from apps.rulebook.queries import Rulebook, has_spot_market, rulebook_for
from apps.settlement.gathering.roster import Roster
from apps.settlement.models import DailyClearing, Run, Statement
from apps.settlement.parameters import REFERENCE_POINT
from apps.settlement.rules.spot.units import Holding, Origin
from apps.settlement.services.clearing import MONTHS_BACK


@dataclass(frozen=True)
class Backlog:
    """The market's side of it, read once for all the companies of a round."""

    today: date
    rulebook: Rulebook
    _rosters: dict[date, Roster] = field(default_factory=dict)

    @property
    def recent_from(self) -> date:
        """The first of the days that the article's formula stands for."""
        return self.today - timedelta(self.rulebook[parameters.UNCLEARED_DAYS])

    @cached_property
    def _unsettled(self) -> list[date]:
        runs = Run.objects.filter(kind=Run.Kind.MONTHLY)
        first = set_up.first_month() or min(
            runs.aggregate(first=Min("month", default=self.today))["first"],
            add_months(self.today, -MONTHS_BACK),
        )
        final = set(runs.filter(status=Run.Status.FINAL).values_list("month", flat=True))
        return [m for m in months_between(first, add_months(self.today, 1)) if m not in final]

    def days_of(self, company_id: int, billed: Collection[date]) -> list[LateDay]:
        """`billed` are the months for which a statement or an honoured bill counts instead."""
        own = {"organisation": company_id}
        held = Statement.objects.filter(**own, account=None, status=Statement.Status.HELD)
        months = {*self._unsettled, *held.values_list("month", flat=True)} - set(billed)
        unit = TradingUnit.objects.filter(**own).order_by("pk").first()
        if unit is None or not months:
            return []
        cleared = DailyClearing.objects.filter(**own, day__gte=min(months))
        known, found = set(cleared.values_list("day", flat=True)), list[LateDay]()
        for month in sorted(m for m in months if m >= month_of(unit.admitted_on or m)):
            waiting = {day for day in days_of(month) if day < self.today} - known
            if waiting and has_spot_market(rulebook_for(month)):
                found += [each for each in self._month(unit, month) if each.day in waiting]
        return found

    def _month(self, unit: TradingUnit, month: date) -> list[LateDay]:
        declared = customers_in(unit.organisation_id, month)
        holdings = list(self._holdings(unit.pk, month))
        bought = metering.day_ahead_volumes([unit.pk], month).get(unit.pk)
        if not (declared or holdings or bought is not None):
            return []
        prices = Prices(
            _prices(PriceMonth.Kind.REAL_TIME, month),
            _prices(PriceMonth.Kind.DAY_AHEAD, month),
            rulebook_for(month)[REFERENCE_POINT],
            self.rulebook[parameters.UNCLEARED_PRICE],
        )
        day_ahead = blank(month) if bought is None else bought
        meters = _meters(declared, month)
        days = late_days(month, meters, day_ahead, holdings, prices, self.recent_from)
        present = Presence(month).days(unit)
        return [each for index, each in enumerate(days) if index in present or each.amount]

    def _holdings(self, unit_id: int, month: date) -> Iterator[Holding]:
        roster = self._rosters.setdefault(month, Roster(month))
        for each in deliveries_in(month, [unit_id]):
            if each.contract_id not in roster.lapsed:
                is_imported = each.kind == Contract.Kind.INTERPROVINCIAL
                origin = Origin.INTERPROVINCIAL if is_imported else Origin.PROVINCIAL
                volume = each.hours if each.buyer_unit_id == unit_id else -each.hours
                yield Holding(each.number, origin, each.price, volume)


def customers_in(company_id: int, day: date) -> dict[int, Kwh]:
    """Each account's declared yearly use."""
    served = Presence(month_of(day)).bindings().filter(retailer=company_id)
    return dict(served.values_list("account", "account__declared_yearly"))


def history_of(accounts: Collection[int], start: date, end: date) -> dict[int, dict[date, Kwh]]:
    months: dict[int, dict[date, Kwh]] = defaultdict(dict)
    for (account, month), use in metering.monthly_totals(accounts, start, end).items():
        months[account][month] = use
    return months


def _meters(declared: dict[int, Kwh], month: date) -> Iterator[Meter]:
    series, absent = metering.use_series(declared, month), blank(month)
    history = history_of(declared, add_months(month, -12), month)
    for account, yearly in declared.items():
        yield Meter(series.get(account, absent), usual_use(yearly, history[account]))


def _prices(kind: str, month: date) -> Series:
    series = metering.price_series(kind, month)
    return blank(month) if series is None else series

"""What a month still lacks, and what each gap holds up. It needs the market scope."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from enum import Enum
from functools import cached_property

from django.db.models import Q

from apps.core.months import hours_in, month_text
from apps.core.phrases import Phrase
from apps.core.series import Series, blank, gaps, moment_of
from apps.metering import queries as metering
from apps.metering.models import Load, PriceMonth
from apps.participants.models import Account
from apps.retail.models import ContractMonth, Package
from apps.rulebook.parameters import SPOT_MARKET
from apps.rulebook.queries import rulebook_for, working_calendar
from apps.settlement.gathering.monthly.history import unsettled_months
from apps.settlement.gathering.monthly.volumes import Volumes
from apps.settlement.gathering.roster import Roster, has_wholesale_data, in_batches
from apps.settlement.models import Run
from apps.settlement.queries import to_carry
from apps.settlement.rules.inputs import Source


class Holds(Enum):
    """Which retail statements a gap holds. Any gap holds all the wholesale ones."""

    ALL = Phrase("Every statement")
    ACCOUNT = Phrase("This account, its retail company and the market's totals")
    SOME = Phrase("Packages that use it, and the market's totals")
    NONE = Phrase("The market's totals")


@dataclass(frozen=True)
class Gap:
    text: Phrase
    holds: Holds
    organisation_id: int | None = None
    """Whose private data is missing; none for a public input."""
    account_id: int | None = None


@dataclass(frozen=True)
class Plan:
    """How a month is to be settled."""

    scope: str
    reference_source: str
    adders_source: str

    @classmethod
    def suggested(cls, month: date) -> "Plan":
        """What was imported is used; the books supply the rest, where there are books."""
        if not rulebook_for(month)[SPOT_MARKET]:
            return cls(Run.Scope.MARKET, Source.IMPORTED, Source.IMPORTED)
        if not has_wholesale_data(month):
            return cls(Run.Scope.RETAIL, Source.IMPORTED, Source.IMPORTED)
        has_reference = metering.price_series(PriceMonth.Kind.REFERENCE, month) is not None
        return cls(
            Run.Scope.MARKET,
            Source.IMPORTED if has_reference else Source.BOOKS,
            Source.IMPORTED if metering.adders_for(month) else Source.BOOKS,
        )

    @property
    def uses_books(self) -> bool:
        return Source.BOOKS in (self.reference_source, self.adders_source)


@dataclass(frozen=True)
class Readiness:
    month: date
    plan: Plan
    is_release: bool = False

    @cached_property
    def has_spot_market(self) -> bool:
        return rulebook_for(self.month)[SPOT_MARKET]

    @cached_property
    def roster(self) -> Roster:
        return Roster(self.month, self.plan.scope == Run.Scope.MARKET, self.is_release)

    @cached_property
    def volumes(self) -> Volumes:
        return Volumes(self.roster)

    @property
    def is_empty(self) -> bool:
        return not (self.roster.supplied or self.roster.units or to_carry(self.month).exists())

    @cached_property
    def gaps(self) -> list[Gap]:
        if self.has_spot_market:
            return [*self._public(), *self._units(), *self._accounts()]
        return [
            *self._earlier_months(),
            *self._output(),
            *self._accounts(self.volumes.used),
            *self._negative(),
        ]

    @cached_property
    def gaps_by_account(self) -> dict[int, list[Phrase]]:
        return {gap.account_id: [gap.text] for gap in self.gaps if gap.account_id}

    @cached_property
    def gaps_by_owner(self) -> dict[int | None, list[Phrase]]:
        """A customer's missing readings are its retail company's gap too."""
        found = defaultdict(list)
        for gap in self.gaps:
            customer = self.roster.supplied.get(gap.account_id or 0)
            found[customer.retailer_id if customer else gap.organisation_id].append(gap.text)
        return dict(found)

    def _earlier_months(self) -> Iterator[Gap]:
        terms, units = self.volumes.terms, self.roster.units.values()
        looks_back = terms.is_heating_month or terms.closes_year
        if any(self.volumes.rolls(unit) or (unit.heat_led and looks_back) for unit in units):
            for month in unsettled_months(self.month):
                text = Phrase(
                    "Generators' volumes roll on from %(month)s, which must be final first.",
                    month=month_text(month),
                )
                yield Gap(text, Holds.NONE)

    def _negative(self) -> Iterator[Gap]:
        below = [pk for pk, energy in self.volumes.used.items() if energy < 0]
        for account in Account.objects.filter(pk__in=below).order_by("pk"):
            holds = Holds.ACCOUNT if account.pk in self.roster.supplied else Holds.NONE
            text = Phrase("The month's energy of %(name)s is negative.", name=account.number)
            yield Gap(text, holds, account.organisation_id, account.pk)
        for pk, energy in self.volumes.generated.items():
            if energy < 0:
                unit = self.roster.units[pk]
                text = Phrase("The month's energy of %(name)s is negative.", name=unit.code)
                yield Gap(text, Holds.NONE, unit.organisation_id)

    def _output(self) -> Iterator[Gap]:
        """Without a spot market, a monthly reading is enough."""
        for pk, hours in self.roster.generation.items():
            if pk not in self.volumes.generated:
                unit = self.roster.units[pk]
                for text in self._lack(Phrase("Generation of %(unit)s", unit=unit), hours):
                    yield Gap(text, Holds.NONE, unit.organisation_id)

    def _public(self) -> Iterator[Gap]:
        month, roster, kinds = self.month, self.roster, PriceMonth.Kind
        needs_adders = roster.supplied and self.plan.adders_source == Source.IMPORTED
        if needs_adders and metering.adders_for(month) is None:
            yield Gap(Phrase("The cap's adders have not been entered."), Holds.ALL)
        if roster.supplied and self.plan.reference_source == Source.IMPORTED:
            yield from self._price(kinds.REFERENCE, Phrase("Retail reference price"), Holds.ALL)
        if roster.whole_market or self._needs_real_time():
            yield from self._price(kinds.REAL_TIME, Phrase("Real-time price"), Holds.SOME)
        if roster.whole_market:
            yield from self._price(kinds.DAY_AHEAD, Phrase("Day-ahead price"), Holds.NONE)
        for node, (real_time, day_ahead) in roster.node_prices.items():
            named = (
                (Phrase("Real-time price at %(node)s", node=node), real_time),
                (Phrase("Day-ahead price at %(node)s", node=node), day_ahead),
            )
            yield from (Gap(text, Holds.NONE) for each in named for text in self._lack(*each))
        if month.year not in working_calendar().years:
            text = Phrase("The working-day calendar for %(year)s is not loaded.", year=month.year)
            yield Gap(text, Holds.SOME)

    def _needs_real_time(self) -> bool:
        used = ContractMonth.objects.filter(month=self.month).values("contract__package")
        linked = Q(type__in=(Package.Type.SPOT, Package.Type.MIXED))
        assessed = Q(stored_terms__deviation__method__in=("hourly", "shape"))
        return Package.objects.filter(linked | assessed, pk__in=used).exists()

    def _price(self, kind: str, name: Phrase, holds: Holds) -> Iterator[Gap]:
        series = metering.price_series(kind, self.month)
        return (Gap(text, holds) for text in self._lack(name, series))

    def _units(self) -> Iterator[Gap]:
        for pk, unit in self.roster.units.items():
            named = [(Phrase("Day-ahead volume of %(unit)s", unit=unit), self.roster.day_ahead[pk])]
            if unit.generates:
                name = Phrase("Generation of %(unit)s", unit=unit)
                named.insert(0, (name, self.roster.generation[pk]))
            for text in (text for each in named for text in self._lack(*each)):
                yield Gap(text, Holds.NONE, unit.organisation_id)

    def _accounts(self, read: Iterable[int] = ()) -> Iterator[Gap]:
        supplied = self.roster.supplied
        wanted = {*supplied, *(each for ids in self.roster.accounts_of.values() for each in ids)}
        complete = Load.objects.filter(month=self.month, gaps=0).values_list("account", flat=True)
        for batch in in_batches(sorted(wanted - {*complete, *read})):
            series = self.roster.meters.use(batch)
            accounts = Account.objects.filter(pk__in=batch).order_by("pk")
            for pk, number, owner in accounts.values_list("pk", "number", "organisation"):
                name = Phrase("Readings of account %(number)s", number=number)
                hours = series.get(pk, self.roster.meters.unread_account(pk))
                for text in self._lack(name, hours):
                    yield Gap(text, Holds.ACCOUNT if pk in supplied else Holds.NONE, owner, pk)

    def _lack(self, name: Phrase, series: Series | None) -> Iterator[Phrase]:
        missing = gaps(blank(self.month) if series is None else series)
        if len(missing) == hours_in(self.month):
            yield Phrase("%(name)s: the whole month is missing.", name=name)
        elif missing:
            day, hour = moment_of(self.month, missing[0])
            yield Phrase(
                "%(name)s: %(day)s, hour %(hour)s, is missing (hours missing: %(count)s).",
                name=name,
                day=day,
                hour=hour,
                count=len(missing),
            )

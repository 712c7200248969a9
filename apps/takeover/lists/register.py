"""Finding the organisations, accounts and units that a list's rows name."""

from collections import defaultdict
from collections.abc import Callable, Collection
from datetime import date
from functools import cached_property
from typing import NamedTuple

from apps.core.labels import label
from apps.core.models import Kind, Organisation
from apps.core.months import add_months, month_text
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.imports.reader.problems import excerpt
from apps.participants.models import Account, TradingUnit
from apps.participants.rules.identifiers import tidy


class RestsOnFault(Exception):
    """A row names something whose own row has a fault. That fault is the one to report."""


class Party(NamedTuple):
    pk: int
    kind: str
    name: str
    credit_code: str
    admitted_on: date


class Holding(NamedTuple):
    """One holder's time with an account number."""

    account_id: int
    organisation_id: int
    held_from: date | None
    held_until: date | None
    admitted_on: date
    declared_yearly: int

    def overlaps(self, start: date | None, end: date | None) -> bool:
        latest_start = max(start or date.min, self.held_from or date.min)
        return latest_start < min(end or date.max, self.held_until or date.max)


class Register:
    """Read once for each list, after the lists before it have been written."""

    def __init__(self, is_faulty: Callable[[str], bool]) -> None:
        self._is_faulty = is_faulty

    def party(self, text: str, kinds: Collection[str], field: str) -> Party:
        """By credit code or by name."""
        named = self._by_code_or_name.get(tidy(text), [])
        fitting = [each for each in named if each.kind in kinds]
        if len(fitting) == 1:
            return fitting[0]
        if fitting:
            raise self._refusal(Phrase("“%(value)s” fits more than one record."), text, field)
        if named and not self._is_faulty(text):
            raise wrong_kind(named[0], field)
        raise self._refusal(Phrase("No organisation is registered as “%(value)s”."), text, field)

    def admission_of(self, text: str) -> str:
        """Part of a row that takes its date of admission from the organisation that it names."""
        return " ".join(str(each.admitted_on) for each in self._by_code_or_name.get(tidy(text), []))

    def holding(self, number: str, start: date, end: date) -> Holding:
        """The holder of an account in each of the months from `start` up to `end`."""
        for each in self.holdings.get(number, ()):
            last = add_months(end, -1)
            if each.overlaps(start, add_months(start, 1)) and each.overlaps(last, end):
                return each
        if number not in self.holdings or self._is_faulty(number):
            raise self._refusal(Phrase("There is no account “%(value)s”."), number, "account")
        reason = Phrase(
            "Account %(account)s has no one holder from %(first)s to %(last)s.",
            account=number,
            first=month_text(start),
            last=month_text(add_months(end, -1)),
        )
        raise Refusal(reason, code="not_held", field="account")

    def unit(self, text: str, field: str) -> TradingUnit:
        """By its code, or by the credit code or name of an organisation that has only one."""
        if found := self._units_by_code.get(tidy(text)):
            return found
        owners = {each.pk for each in self._by_code_or_name.get(tidy(text), [])}
        units = [unit for unit in self.units if unit.organisation_id in owners]
        if len(units) == 1:
            return units[0]
        if units:
            raise self._refusal(Phrase("“%(value)s” fits more than one record."), text, field)
        raise self._refusal(Phrase("There is no trading unit “%(value)s”."), text, field)

    @cached_property
    def parties(self) -> dict[int, Party]:
        admitted = Organisation.objects.filter(status=Organisation.Status.ACTIVE)
        rows = admitted.values_list(*Party._fields[:-1], "registration__admitted_on")
        return {row[0]: Party._make(row) for row in rows.iterator(10_000)}

    @cached_property
    def holdings(self) -> dict[str, list[Holding]]:
        found = defaultdict(list)
        admitted = Account.objects.exclude(admitted_on=None)
        for number, *row in admitted.values_list("number", "pk", *Holding._fields[1:]):
            found[number].append(Holding._make(row))
        return dict(found)

    @cached_property
    def units(self) -> list[TradingUnit]:
        admitted = TradingUnit.objects.exclude(admitted_on=None)
        return list(admitted.select_related("organisation").order_by("id"))

    @cached_property
    def _units_by_code(self) -> dict[str, TradingUnit]:
        return {unit.code: unit for unit in self.units}

    @cached_property
    def _by_code_or_name(self) -> dict[str, list[Party]]:
        found = defaultdict(list)
        for party in self.parties.values():
            found[party.credit_code].append(party)
            found[tidy(party.name)].append(party)
        return found

    def _refusal(self, reason: Phrase, text: str, field: str) -> Exception:
        if self._is_faulty(text):
            return RestsOnFault()
        return Refusal(Phrase(reason.template, value=excerpt(text)), code="unknown", field=field)


def wrong_kind(party: Party, field: str) -> Refusal:
    reason = Phrase(
        "%(name)s is registered as “%(kind)s”, which does not fit here.",
        name=party.name,
        kind=label(Kind(party.kind)),
    )
    return Refusal(reason, code="wrong_kind", field=field)

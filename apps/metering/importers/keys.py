"""Which account, meter or trading unit each of a file's keys stands for."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any

from django.db.models import Q

from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.tenancy import market_scope
from apps.imports.reader.problems import excerpt
from apps.imports.reader.text import folded
from apps.metering.models import DayAheadVolume, Generation, Load
from apps.metering.store import Key, Table
from apps.participants.models import Account, Review, TradingUnit

Target = tuple[Table, Key]
Candidate = tuple[str, str, Target]
"""A number or name, its record's status, and the row that its values go to."""
MOST_NAMED = 10
_APPROVED = (Review.ACTIVE, Review.CLOSED)
_DISMISSED = Q(status=Review.CLOSED, admitted_on=None)


@dataclass(frozen=True)
class Matches:
    targets: dict[str, Target]
    unknown: list[str]

    def warnings(self) -> list[Phrase]:
        passed_over = Phrase(
            "Passed over, as they are not registered (%(count)s): %(keys)s.",
            count=len(self.unknown),
            keys=listed(self.unknown),
        )
        return [passed_over] if self.unknown else []


def listed(keys: list[str]) -> str:
    return ", ".join(map(excerpt, keys[:MOST_NAMED])) + ("…" if len(keys) > MOST_NAMED else "")


def match_meters(keys: Collection[str], *, skip_unknown: bool) -> Matches:
    """By account number or meter; failing that, by the name on the supply contract."""
    with market_scope("the grid company reads every tenant's meters"):
        accounts = Account.objects.filter(status__in=_APPROVED).exclude(_DISMISSED).order_by("id")
        units = TradingUnit.objects.filter(status__in=_APPROVED).exclude(_DISMISSED)
        units = units.exclude(meter="")
        # Any one holder stands for a number, since the store gives each hour to the right one.
        latest = {row[0]: row for row in accounts.values_list("number", "status", "pk")}
        numbers: list[Any] = [
            (number, status, (Load, (pk,))) for number, status, pk in latest.values()
        ]
        numbers += [
            (meter, status, (Generation, (owner, meter)))
            for meter, status, owner in units.values_list("meter", "status", "organisation")
        ]
        holders = accounts.values_list("holder", "number", "status", "pk")

        def names() -> Iterable[Candidate]:
            for holder, _, status, pk in {row[:2]: row for row in holders}.values():
                yield holder, status, (Load, (pk,))

        return _match(keys, numbers, names(), skip_unknown)


def match_units(keys: Collection[str], *, skip_unknown: bool) -> Matches:
    """By unit code; failing that, by name."""
    with market_scope("the dispatch centre reports on every tenant's units"):
        approved = TradingUnit.objects.filter(status__in=_APPROVED)
        units = list(approved.values_list("code", "name", "status", "pk"))
    codes = ((code, status, (DayAheadVolume, (pk,))) for code, _, status, pk in units)
    names = ((name, status, (DayAheadVolume, (pk,))) for _, name, status, pk in units)
    return _match(keys, codes, names, skip_unknown)


def _match(
    keys: Collection[str],
    numbers: Iterable[Candidate],
    names: Iterable[Candidate],
    skip_unknown: bool,
) -> Matches:
    by_number = _index((number.upper(), *rest) for number, *rest in numbers)
    found = {key: by_number.get(key.upper()) for key in keys}
    if unmatched := [key for key, targets in found.items() if not targets]:
        by_name = _index((folded(name), *rest) for name, *rest in names)
        found |= {key: by_name.get(folded(key)) for key in unmatched}
    if ambiguous := [key for key, targets in found.items() if targets and len(targets) > 1]:
        reason = Phrase(
            "These each fit more than one record (%(count)s): %(keys)s. Give the number instead.",
            count=len(ambiguous),
            keys=listed(ambiguous),
        )
        raise Refusal(reason, code="ambiguous_key")
    unknown = [key for key, targets in found.items() if not targets]
    if unknown and (not skip_unknown or len(unknown) == len(found)):
        reason = Phrase(
            "These are not registered, or not yet approved (%(count)s): %(keys)s.",
            count=len(unknown),
            keys=listed(unknown),
        )
        raise Refusal(reason, code="unknown_key", field="skip_unknown")
    matched = {key: next(iter(targets)) for key, targets in found.items() if targets}
    _require_distinct(matched)
    return Matches(matched, unknown)


def _index(candidates: Iterable[Any]) -> dict[str, set[Target]]:
    """A closed record still takes its last month's readings, unless its number has passed on."""
    by_status: dict[str, dict[str, set[Target]]] = {each: defaultdict(set) for each in _APPROVED}
    for text, status, target in candidates:
        by_status[status][text].add(target)
    return {**by_status[Review.CLOSED], **by_status[Review.ACTIVE]}


def _require_distinct(targets: dict[str, Target]) -> None:
    first: dict[Target, str] = {}
    for key, target in targets.items():
        if first.setdefault(target, key) != key:
            reason = Phrase(
                "“%(one)s” and “%(other)s” stand for the same record. Use one of them throughout.",
                one=excerpt(first[target]),
                other=excerpt(key),
            )
            raise Refusal(reason, code="duplicates_differ")

"""What a change to the rulebook does: old beside new, and what already rests on the old."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from django.db.models import QuerySet
from django.utils.module_loading import autodiscover_modules

from apps.rulebook import catalogue
from apps.rulebook.catalogue import Parameter
from apps.rulebook.models import RuleChange
from apps.rulebook.period_grid import Grid
from apps.rulebook.queries import Rulebook, rulebook_from
from apps.rulebook.wording import Setting


@dataclass(frozen=True)
class Difference:
    """One parameter's two values, from `start` until `end`, or for good."""

    old: Setting
    new: Setting
    start: date
    end: date | None

    @property
    def grids(self) -> tuple[Grid, Grid] | None:
        old, new = self.old.grid, self.new.grid
        return (Grid(old.days, new.days), Grid(new.days, old.days)) if old and new else None


def differences(change: RuleChange) -> list[Difference]:
    """Against the rules as they stood when it was decided, later months' values included."""
    approved = RuleChange.objects.filter(status=RuleChange.Status.APPROVED).exclude(pk=change.pk)
    if change.decided_at:
        approved = approved.filter(decided_at__lte=change.decided_at)
    before = list(approved.order_by("decided_at", "id").values_list("from_month", "key", "value"))
    after = [*before, (change.from_month, change.key, change.value)]
    parameters = catalogue.parameters().values()
    turns = {row[0] for row in after}.union(*(each.revisions for each in parameters))
    months = sorted(month for month in turns if month >= change.from_month)
    rulebooks = [(rulebook_from(before, month), rulebook_from(after, month)) for month in months]
    return [each for parameter in parameters for each in _stretches(parameter, rulebooks)]


def _stretches(
    parameter: Parameter[Any], rulebooks: list[tuple[Rulebook, Rulebook]]
) -> Iterator[Difference]:
    running, values = None, None
    for old, new in rulebooks:
        if (old[parameter], new[parameter]) == values:
            continue
        if running:
            yield replace(running, end=old.month)
        running, values = None, (old[parameter], new[parameter])
        if values[0] != values[1]:
            settings = (Setting(parameter, each.value(parameter)) for each in (old, new))
            running = Difference(next(settings), next(settings), old.month, None)
    if running:
        yield running


Rows = Callable[[date], QuerySet[Any]]
_NAMED = 8


@dataclass(frozen=True)
class Reliance:
    """Records that were announced or agreed under some parameters' present values."""

    label: Any
    effect: Any
    keys: tuple[str, ...]
    """Parameters' keys, or their beginnings."""
    rows: Rows


_reliances: list[Reliance] = []


def rests_on(*keys: str, label: Any, effect: Any) -> Callable[[Rows], Rows]:
    """Register, in an app's `announced.py`, the records that reach into a month or beyond it."""

    def register(rows: Rows) -> Rows:
        _reliances.append(Reliance(label, effect, keys, rows))
        return rows

    return register


def reliances() -> list[Reliance]:
    autodiscover_modules("announced")
    return _reliances


@dataclass(frozen=True)
class Announced:
    reliance: Reliance
    count: int
    first: list[Any]


def already_announced(found: list[Difference]) -> Iterator[Announced]:
    for reliance in reliances():
        starts = [each.start for each in found if each.new.parameter.key.startswith(reliance.keys)]
        if starts and (count := (rows := reliance.rows(min(starts))).count()):
            yield Announced(reliance, count, list(rows.order_by("pk")[:_NAMED]))

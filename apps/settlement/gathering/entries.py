"""What a way of settling a month gives to the freezing step."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from apps.core.models import Kind, Organisation
from apps.core.phrases import Phrase
from apps.core.series import Series
from apps.settlement.gathering.readiness import Readiness
from apps.settlement.models import Subject
from apps.settlement.rules.inputs import Frozen, Mechanism
from apps.settlement.rules.monthly import books as monthly
from apps.settlement.rules.spot import books as spot

WAITS_FOR_TOTALS = Phrase("The market's totals wait for readings or prices that are missing.")


@dataclass
class Entry:
    subject: Subject
    kind: str
    mechanism: Mechanism
    facts: dict[str, Any] = field(default_factory=dict)
    hours: dict[str, Series] = field(default_factory=dict)
    gaps: Sequence[Phrase] = ()
    takes_stored_use: bool = False
    """Its one column is the account's use, which the database copies without sending it here."""


class Entries(Protocol):
    @property
    def market(self) -> Frozen:
        """The public inputs."""

    @property
    def report(self) -> dict[str, Any]:
        """What the balance sheet and the console need."""

    def accounts(self, size: int) -> Iterator[Iterator[Entry]]:
        """The retail accounts, in chunks."""

    def organisations(self) -> Iterator[Entry]: ...


def earns(organisation: Organisation) -> bool:
    return organisation.kind != Kind.WHOLESALE_USER


def why_held(readiness: Readiness, organisation_id: int) -> list[Phrase]:
    """Its own gaps and the public ones, and never another participant's."""
    public, own = (readiness.gaps_by_owner.get(pk, []) for pk in (None, organisation_id))
    return [*own, *public] or [WAITS_FOR_TOTALS]


def books_report(books: spot.Books | monthly.Books) -> dict[str, Any]:
    names = ("pools", "grid_pays", "grid_pool_share", "outside_receives")
    return {name: getattr(books, name) for name in names}

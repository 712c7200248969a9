"""The menu of each kind of organisation."""

from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext_lazy as _

from apps.core.actors import WHOLESALE_KINDS
from apps.core.models import Kind


@dataclass(frozen=True)
class Entry:
    label: Any
    route: str
    kinds: tuple[Kind, ...] = tuple(Kind)


PUBLIC = [
    Entry(_("Market parameters"), "rulebook:rulebook"),
    Entry(_("Verify a document"), "documents:verify"),
]

MENU: list[tuple[Any, list[Entry]]] = [
    ("", [Entry(_("Home"), "home")]),
    (
        _("Retail"),
        [
            # retail
        ],
    ),
    (
        _("Wholesale"),
        [
            # wholesale
        ],
    ),
    (
        _("Metering and settlement"),
        [
            Entry(_("Uploads"), "imports:uploads", (Kind.GRID, Kind.DISPATCH, *WHOLESALE_KINDS)),
            # settlement
        ],
    ),
    (
        _("Guarantees and risk"),
        [
            # guarantees
        ],
    ),
    (
        _("Organisation"),
        [
            Entry(_("Registration"), "participants:organisation"),
            Entry(_("People and API tokens"), "access:people"),
            Entry(_("Audit trail"), "access:audit_trail"),
        ],
    ),
    (_("Public information"), PUBLIC),
]

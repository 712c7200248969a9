"""The menu of each kind of organisation."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext_lazy as _

from apps.auctions.queries.sessions import WATCHERS
from apps.contracts.queries import has_curves
from apps.core.actors import WHOLESALE_KINDS
from apps.core.models import Kind
from apps.monthly.queries import has_balancing, has_rounds
from apps.risk.parameters import CONTROLS
from apps.rulebook.queries import Rulebook, has_no_spot_market, has_packages, has_spot_market
from apps.settlement.parameters import SHORTFALL_RATE


@dataclass(frozen=True)
class Entry:
    label: Any
    route: str
    kinds: tuple[Kind, ...] = tuple(Kind)
    when: Callable[[Rulebook], object] | None = None
    """Offered only under a rulebook of which this is true."""


RETAIL_PARTIES = (Kind.RETAIL_USER, Kind.RETAILER)

PUBLIC = [
    Entry(_("Package catalogue"), "retail:catalogue", when=has_packages),
    Entry(_("Market prices"), "metering:prices", when=has_spot_market),
    Entry(_("Market reports"), "disclosure:publications"),
    Entry(_("Announcements"), "disclosure:announcements"),
    Entry(_("Participants"), "disclosure:directory"),
    Entry(_("Verify a document"), "documents:verify"),
]


def _risk(label: Any, route: str, *kinds: Kind) -> Entry:
    return Entry(label, route, kinds, lambda rulebook: rulebook[CONTROLS])


MENU: list[tuple[Any, list[Entry]]] = [
    ("", [Entry(_("Home"), "home")]),
    (
        _("Retail"),
        [
            Entry(_("Compare packages"), "retail:compare", (Kind.RETAIL_USER,), has_packages),
            Entry(_("Customer desk"), "desk:overview", (Kind.RETAILER,)),
            Entry(_("Our packages"), "retail:own_packages", (Kind.RETAILER,), has_packages),
            Entry(_("Retail contracts"), "retail:contracts", RETAIL_PARTIES),
            Entry(_("Negotiations"), "retail:negotiations", RETAIL_PARTIES, has_packages),
            Entry(_("Paper agreements"), "lifecycle:agreements", RETAIL_PARTIES),
            Entry(_("Complaints"), "retail:complaints", RETAIL_PARTIES),
            Entry(
                _("Price warnings"),
                "retail:warnings",
                (Kind.RETAILER, Kind.REGULATOR),
                has_packages,
            ),
        ],
    ),
    (
        _("Wholesale"),
        [
            Entry(_("Trading rounds"), "monthly:rounds", WATCHERS, has_rounds),
            Entry(_("Auctions and listings"), "auctions:sessions", WHOLESALE_KINDS),
            Entry(_("Your orders"), "auctions:orders", WHOLESALE_KINDS),
            Entry(_("Bilateral contracts"), "contracts:filings", WHOLESALE_KINDS),
            Entry(_("Contract book"), "contracts:contracts", WHOLESALE_KINDS),
            Entry(_("Positions and limits"), "contracts:positions", WHOLESALE_KINDS),
            Entry(_("Standard curves"), "contracts:curves", WHOLESALE_KINDS, has_curves),
            Entry(_("Generation plans"), "monthly:plans", WATCHERS, has_rounds),
            Entry(_("Pre-listed balancing"), "monthly:balancing", WATCHERS, has_balancing),
        ],
    ),
    (
        _("Metering and settlement"),
        [
            Entry(_("Metered energy"), "metering:overview", (Kind.RETAIL_USER, *WHOLESALE_KINDS)),
            Entry(_("Accounts to meter"), "participants:to_meter", (Kind.GRID,)),
            Entry(_("Data coverage"), "metering:coverage", (Kind.GRID, Kind.DISPATCH)),
            Entry(_("Last-resort supply"), "lifecycle:last_resort", (Kind.GRID, Kind.REGULATOR)),
            Entry(_("Uploads"), "imports:uploads", (Kind.GRID, Kind.DISPATCH, *WHOLESALE_KINDS)),
            Entry(_("Statements"), "settlement:statements", (Kind.RETAIL_USER, *WHOLESALE_KINDS)),
            Entry(_("Customers' statements"), "settlement:customers", (Kind.RETAILER,)),
            Entry(_("Daily clearing"), "settlement:daily", WHOLESALE_KINDS, has_spot_market),
            Entry(
                _("Monthly retail prices"), "settlement:prices", RETAIL_PARTIES, has_no_spot_market
            ),
            Entry(
                _("Dispatch certificates"),
                "settlement:certificates",
                (Kind.DISPATCH, Kind.GENERATOR),
                lambda rulebook: rulebook[SHORTFALL_RATE],
            ),
            Entry(_("Settlement results"), "settlement:runs", (Kind.GRID,)),
            Entry(_("Running account"), "risk:own_account", (Kind.RETAIL_USER, *WHOLESALE_KINDS)),
            Entry(_("Running accounts"), "risk:accounts", (Kind.GRID, Kind.REGULATOR)),
            Entry(_("Bills and payments"), "risk:bills", (Kind.RETAILER, Kind.GRID)),
        ],
    ),
    (
        _("Guarantees and risk"),
        [
            _risk(_("Cover and risk"), "risk:cover", Kind.RETAILER),
            _risk(_("Cover against requirement"), "risk:board", Kind.GRID, Kind.REGULATOR),
            _risk(_("Guarantee report"), "risk:report", Kind.REGULATOR),
            _risk(_("Bars from the spot market"), "risk:spot_bars", Kind.DISPATCH),
            Entry(_("Guarantees"), "guarantees:list", (Kind.RETAILER, Kind.GRID, Kind.REGULATOR)),
            Entry(
                _("Guarantee calls"), "guarantees:calls", (Kind.RETAILER, Kind.GRID, Kind.REGULATOR)
            ),
            Entry(_("Guarantee ledger"), "guarantees:ledger", (Kind.RETAILER,)),
        ],
    ),
    (
        _("Organisation"),
        [
            Entry(_("Registration"), "participants:organisation"),
            Entry(_("Changes and exit"), "lifecycle:changes"),
            Entry(_("Dispute mediation"), "lifecycle:disputes"),
            Entry(_("Interventions"), "lifecycle:interventions", (Kind.REGULATOR,)),
            Entry(_("People and API tokens"), "access:people"),
            Entry(_("Audit trail"), "access:audit_trail"),
        ],
    ),
    (_("Public information"), PUBLIC),
]

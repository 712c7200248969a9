"""The lists that an old system exports. docs/go-live.md gives their columns."""

from apps.takeover.lists.accounts import Accounts
from apps.takeover.lists.agreements import AgencyAgreements
from apps.takeover.lists.base import OldList
from apps.takeover.lists.money import Bills, Guarantees
from apps.takeover.lists.organisations import Organisations
from apps.takeover.lists.prices import Adders, DeclaredPrices
from apps.takeover.lists.retail_contracts import RetailContracts
from apps.takeover.lists.units import Units
from apps.takeover.lists.wholesale import WholesaleContracts

LISTS: tuple[type[OldList], ...] = (
    *(Organisations, Accounts, Units),
    *(RetailContracts, AgencyAgreements, WholesaleContracts),
    *(Guarantees, Bills, Adders, DeclaredPrices),
)
"""Each names only what the ones before it bring."""

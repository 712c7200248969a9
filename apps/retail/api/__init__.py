from apps.retail.api.changes import ChangeRequests, Complaints, Negotiations, PriceWarnings
from apps.retail.api.comparison import Comparisons, PublicComparisons
from apps.retail.api.contracts import RetailContracts
from apps.retail.api.packages import Packages, PublicPackages

ROUTES = {
    "public/packages": PublicPackages,
    "public/comparisons": PublicComparisons,
    "packages": Packages,
    "comparisons": Comparisons,
    "retail-contracts": RetailContracts,
    "retail-requests": ChangeRequests,
    "negotiations": Negotiations,
    "complaints": Complaints,
    "price-warnings": PriceWarnings,
}

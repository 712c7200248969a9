from apps.contracts.api import book, filings, limits, market

ROUTES = {
    "contracts": book.Contracts,
    "filings": filings.Filings,
    "positions": limits.Positions,
    "quota": limits.Quotas,
    "large-trades": limits.LargeTrades,
    "cap-requests": limits.CapRequests,
    "products": market.Products,
    "standard-curves": market.StandardCurves,
}

from apps.settlement.api import monthly, statements

ROUTES = {
    "statements": statements.Statements,
    "cleared-days": statements.ClearedDays,
    "settlement-runs": statements.SettlementRuns,
    "declared-prices": monthly.DeclaredPrices,
    "dispatch-certificates": monthly.DispatchCertificates,
}

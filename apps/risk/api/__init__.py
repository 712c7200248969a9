from apps.risk.api.bills import Bills, CreditNotes, Payments, RunningAccounts
from apps.risk.api.cover import ComingDeliveries, GuaranteeReport, MarginCalls, SpotBars

ROUTES = {
    "margin-calls": MarginCalls,
    "spot-bars": SpotBars,
    "coming-deliveries": ComingDeliveries,
    "bills": Bills,
    "payments": Payments,
    "credit-notes": CreditNotes,
    "running-accounts": RunningAccounts,
    "guarantee-report": GuaranteeReport,
}

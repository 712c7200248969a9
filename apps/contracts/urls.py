from django.urls import path

from apps.contracts.views import book, filings, limits, market

app_name = "contracts"
urlpatterns = [
    path("contracts/", book.contracts, name="contracts"),
    path("contracts/<int:contract_id>/", book.contract, name="contract"),
    path("contracts/<int:contract_id>/pdf/", book.pdf, name="pdf"),
    path("contracts/<int:contract_id>/hours/", book.hours, name="hours"),
    path("filings/", filings.filings, name="filings"),
    path("filings/new/", filings.file_contract, name="file"),
    path("filings/new-transfer/", filings.file_transfer, name="file_transfer"),
    path("filings/template/", filings.template, name="template"),
    path("filings/buyers/", filings.buyers, name="buyers"),
    path("filings/<int:filing_id>/", filings.filing, name="filing"),
    path("filings/<int:filing_id>/amend/", filings.amend, name="amend"),
    path("filings/<int:filing_id>/withdraw/", filings.withdraw, name="withdraw"),
    path("filings/<int:filing_id>/reject/", filings.reject, name="reject"),
    path("positions/", limits.positions, name="positions"),
    path("positions/export/", limits.export, name="export_positions"),
    path("large-trades/", limits.large_trade_list, name="large_trades"),
    path("large-trades/new/", limits.request_large_trade, name="request_large_trade"),
    path(
        "large-trades/<int:large_trade_id>/withdraw/",
        limits.withdraw_large_trade,
        name="withdraw_large_trade",
    ),
    path("cap-requests/", limits.cap_requests, name="cap_requests"),
    path("cap-requests/new/", limits.apply_for_caps, name="apply_for_caps"),
    path(
        "cap-requests/<int:cap_request_id>/withdraw/",
        limits.withdraw_cap_request,
        name="withdraw_cap_request",
    ),
    path("curves/", market.standard_curves, name="curves"),
    path("products/", market.products, name="products"),
]

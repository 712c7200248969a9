from django.urls import path

from apps.settlement.views import monthly, settled

app_name = "settlement"
urlpatterns = [
    path("statements/", settled.statements, name="statements"),
    path("statements/customers/", settled.customers, name="customers"),
    path("statements/daily/", settled.daily, name="daily"),
    path("statements/<int:statement_id>/", settled.statement, name="statement"),
    path("statements/<int:statement_id>/pdf/", settled.pdf, name="pdf"),
    path("statements/<int:statement_id>/excel/", settled.excel, name="excel"),
    path("statements/<int:statement_id>/bundle/", settled.bundle, name="bundle"),
    path("statements/<int:statement_id>/confirm/", settled.confirm, name="confirm"),
    path("statements/<int:statement_id>/object/", settled.object_to, name="object"),
    path("retail-prices/", monthly.prices, name="prices"),
    path("retail-prices/declare/", monthly.declare_rest, name="declare_rest"),
    path("retail-prices/declare/<int:account_id>/", monthly.declare, name="declare"),
    path(
        "retail-prices/<int:declared_price_id>/confirm/",
        monthly.confirm_price,
        name="confirm_price",
    ),
    path(
        "retail-prices/<int:declared_price_id>/object/",
        monthly.object_to_price,
        name="object_to_price",
    ),
    path("dispatch-certificates/", monthly.certificates, name="certificates"),
    path("dispatch-certificates/new/", monthly.issue_certificate, name="issue_certificate"),
    path(
        "dispatch-certificates/<int:dispatch_certificate_id>/withdraw/",
        monthly.withdraw_certificate,
        name="withdraw_certificate",
    ),
    path("settlement-runs/", settled.runs, name="runs"),
    path("settlement-runs/<int:run_id>/export/", settled.export, name="export"),
]

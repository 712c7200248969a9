from django.urls import path

from apps.settlement import views
from apps.settlement.monthly import views as monthly

app_name = "settlement"
urlpatterns = [
    path("statements/", views.statements, name="statements"),
    path("statements/customers/", views.customers, name="customers"),
    path("statements/daily/", views.daily, name="daily"),
    path("statements/<int:statement_id>/", views.statement, name="statement"),
    path("statements/<int:statement_id>/pdf/", views.pdf, name="pdf"),
    path("statements/<int:statement_id>/excel/", views.excel, name="excel"),
    path("statements/<int:statement_id>/bundle/", views.bundle, name="bundle"),
    path("statements/<int:statement_id>/confirm/", views.confirm, name="confirm"),
    path("statements/<int:statement_id>/object/", views.object_to, name="object"),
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
    path("settlement-runs/", views.runs, name="runs"),
    path("settlement-runs/<int:run_id>/export/", views.export, name="export"),
]

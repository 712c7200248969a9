from django.urls import path

from apps.settlement import views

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
    path("settlement-runs/", views.runs, name="runs"),
    path("settlement-runs/<int:run_id>/export/", views.export, name="export"),
]

from django.urls import path

from apps.metering import views

app_name = "metering"
urlpatterns = [
    path("energy/", views.overview, name="overview"),
    path("accounts/<int:account_id>/excel/", views.account_excel, name="account_excel"),
    path("units/<int:trading_unit_id>/", views.unit, name="unit"),
    path("coverage/", views.coverage, name="coverage"),
    path("prices/", views.prices, name="prices"),
]

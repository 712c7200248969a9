from django.urls import path

from apps.desk import views

app_name = "desk"
urlpatterns = [
    path("desk/", views.overview, name="overview"),
    path("desk/customers/", views.customers, name="customers"),
    path("desk/customers/excel/", views.export_customers, name="export_customers"),
    path("desk/customers/<int:account_id>/", views.customer, name="customer"),
    path("desk/customers/<int:account_id>/notes/", views.note_customer, name="note_customer"),
    path("desk/requests/", views.requests, name="requests"),
    path("desk/forecast/", views.forecast, name="forecast"),
    path("desk/forecast/excel/", views.export_forecast, name="export_forecast"),
    path("desk/own-list/", views.contacts, name="contacts"),
    path("desk/own-list/excel/", views.export_contacts, name="export_contacts"),
    path("desk/own-list/new/", views.edit_contact, name="new_contact"),
    path("desk/own-list/<int:contact_id>/", views.edit_contact, name="edit_contact"),
    path("desk/own-list/<int:contact_id>/remove/", views.remove_contact, name="remove_contact"),
]

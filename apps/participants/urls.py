from django.urls import path

from apps.participants import views

app_name = "participants"
urlpatterns = [
    path("register/", views.choose_kind, name="register"),
    path("register/<kind>/", views.apply, name="apply"),
    path("organisation/", views.organisation, name="organisation"),
    path("organisation/application/", views.resubmit, name="resubmit"),
    path("accounts/to-meter/", views.to_meter, name="to_meter"),
    path("accounts/new/", views.submit_account, name="new_account"),
    path("accounts/<int:account_id>/", views.account, name="account"),
    path("accounts/<int:account_id>/edit/", views.submit_account, name="edit_account"),
    path("accounts/<int:account_id>/share/", views.share, name="share"),
    path("shares/<int:load_share_id>/withdraw/", views.withdraw_share, name="withdraw_share"),
    path("units/new/", views.submit_unit, name="new_unit"),
    path("units/<int:trading_unit_id>/edit/", views.submit_unit, name="edit_unit"),
]

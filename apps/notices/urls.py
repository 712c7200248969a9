from django.urls import path

from apps.notices import views

app_name = "notices"
urlpatterns = [
    path("inbox/", views.inbox, name="inbox"),
    path("inbox/<int:notice_id>/read/", views.acknowledge, name="acknowledge"),
]

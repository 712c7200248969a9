from django.urls import path

from apps.takeover import views

app_name = "takeover"
urlpatterns = [
    path("claim/", views.ask_for_code, name="ask_for_code"),
    path("claim/code/", views.give_code, name="give_code"),
    path("claim/link/<secret>/", views.claim, name="claim"),
]

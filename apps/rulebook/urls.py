from django.urls import path

from apps.rulebook import views

app_name = "rulebook"
urlpatterns = [path("rulebook/", views.rulebook, name="rulebook")]

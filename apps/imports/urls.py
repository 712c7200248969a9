from django.urls import path

from apps.imports import views

app_name = "imports"
urlpatterns = [
    path("uploads/", views.uploads, name="uploads"),
    path("uploads/new/", views.new, name="new"),
    path("uploads/<int:upload_id>/", views.upload, name="upload"),
]

from django.urls import path

from apps.documents import views

app_name = "documents"
urlpatterns = [
    path("files/<int:attachment_id>/", views.file, name="file"),
    path("verify/", views.verify, name="verify"),
    path("verify/certificate/", views.certificate, name="certificate"),
]

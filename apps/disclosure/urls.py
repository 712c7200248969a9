from django.urls import path

from apps.disclosure import views

app_name = "disclosure"
urlpatterns = [
    path("announcements/", views.announcements, name="announcements"),
    path("announcements/<int:announcement_id>/", views.announcement, name="announcement"),
    path("announcements/files/<int:enclosure_id>/", views.enclosure, name="enclosure"),
    path("reports/", views.publications, name="publications"),
    path("reports/<int:publication_id>/", views.publication, name="publication"),
    path("reports/<int:publication_id>/excel/", views.workbook, name="workbook"),
    path("directory/", views.directory, name="directory"),
    path("directory/excel/", views.directory_workbook, name="directory_workbook"),
]

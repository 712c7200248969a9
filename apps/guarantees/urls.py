from django.urls import path

from apps.guarantees import views

app_name = "guarantees"
urlpatterns = [path("guarantees/<int:guarantee_id>/", views.guarantee, name="guarantee")]

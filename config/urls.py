from importlib import import_module

from django.contrib import admin
from django.urls import include, path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView
from rest_framework.routers import SimpleRouter

from apps.doors.pages import public_page
from apps.portal.views import home

APPS_WITH_DOORS = [
    "access",
    "auctions",
    "contracts",
    "desk",
    "disclosure",
    "documents",
    "guarantees",
    "imports",
    "lifecycle",
    "metering",
    "monthly",
    "notices",
    "participants",
    "retail",
    "risk",
    "rulebook",
    "settlement",
    "takeover",
]

api = SimpleRouter()
for app in APPS_WITH_DOORS:
    for prefix, resource in import_module(f"apps.{app}.api").ROUTES.items():
        api.register(prefix, resource, basename=prefix.replace("/", "-"))

api_docs = SpectacularSwaggerSplitView.as_view(url_name="api_schema")

urlpatterns = [
    path("", home, name="home"),
    *(path("", include(f"apps.{app}.urls")) for app in APPS_WITH_DOORS),
    path("admin/", admin.site.urls),
    path("api/v1/schema/", public_page(SpectacularAPIView.as_view()), name="api_schema"),
    path("api/v1/docs/", public_page(api_docs), name="api_docs"),
    path("api/v1/", include((api.urls, "api"))),
]

handler403 = "apps.doors.errors.forbidden"
handler404 = "apps.doors.errors.not_found"
handler500 = "apps.doors.errors.server_error"

"""A demo's routes. A real installation does not load this module."""

from django.urls import include, path

from config.urls import handler403, handler404, handler500
from config.urls import urlpatterns as real_routes

__all__ = ["handler403", "handler404", "handler500", "urlpatterns"]

urlpatterns = [*real_routes, path("demo/", include("apps.portal.demo.urls"))]

from importlib import import_module

from django.apps import AppConfig
from django.contrib.admin import apps as admin_apps


class DoorsConfig(AppConfig):
    name = "apps.doors"
    default = True

    def ready(self) -> None:
        # Not from the `admin` package itself, which the site imports while it is being made.
        import_module("apps.doors.admin.outcomes")


class StaffAdminConfig(admin_apps.AdminConfig):
    default = False
    default_site = "apps.doors.admin.site.StaffSite"

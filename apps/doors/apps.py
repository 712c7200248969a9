from django.apps import AppConfig
from django.contrib.admin import apps as admin_apps


class DoorsConfig(AppConfig):
    name = "apps.doors"
    default = True


class StaffAdminConfig(admin_apps.AdminConfig):
    default = False
    default_site = "apps.doors.admin.site.StaffSite"

from typing import Any

from django.contrib import admin
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.core.models import StaffRole
from apps.doors.templatetags.quantities import NOTHING


class StaffSite(admin.AdminSite):
    site_header = site_title = _("Dianshi staff")
    index_title = _("Today's work")
    empty_value_display = NOTHING
    index_template = "admin/work_queue.html"

    def register(self, model_or_iterable: Any, admin_class: Any = None, **options: Any) -> None:
        """Libraries register screens that edit rows directly. Only a `Screen` gets in."""
        if hasattr(admin_class, "operations"):
            super().register(model_or_iterable, admin_class, **options)

    def has_permission(self, request: Any) -> bool:
        return request.actor.is_staff

    def login(self, request: Any, extra_context: Any = None) -> Any:
        """There is one sign-in page, so that throttling and the second factor always apply."""
        if request.actor.person and not request.actor.is_staff:
            raise PermissionDenied
        return redirect_to_login(request.GET.get("next", reverse("admin:index")))

    def get_app_list(self, request: Any, app_label: str | None = None) -> list[Any]:
        """Screens grouped by the job that uses them, not by the app that defines them."""
        jobs: dict[StaffRole, list[dict[str, Any]]] = {role: [] for role in StaffRole}
        for app in self._build_app_dict(request, app_label).values():
            for screen in app["models"]:
                registered: Any = self._registry[screen["model"]]
                if registered.is_offered():
                    jobs[next(filter(request.actor.has_staff_role, registered.roles))].append(
                        screen
                    )
        home = reverse("admin:index")
        return [
            {
                "name": role.label,
                "app_label": role.value,
                "app_url": f"{home}#{role.value}",
                "models": sorted(screens, key=self._position),
            }
            for role, screens in jobs.items()
            if screens
        ]

    def index(self, request: Any, extra_context: Any = None) -> Any:
        """Each job's queues. A screen with a `lead_in` can put something above them."""
        jobs = self.get_app_list(request)
        for job in jobs:
            screens: list[Any] = [self._registry[screen["model"]] for screen in job["models"]]
            job["work"] = [item for screen in screens for item in screen.work(request)]
        registered: list[Any] = list(self._registry.values())
        lead_ins = [each.lead_in(request) for each in registered if hasattr(each, "lead_in")]
        return super().index(request, {"jobs": jobs, "lead_ins": lead_ins})

    def _position(self, screen: dict[str, Any]) -> tuple[int, str]:
        return self._registry[screen["model"]].position, screen["object_name"]  # type: ignore[attr-defined]

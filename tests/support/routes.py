"""Every route of the project, with the model whose id it takes."""

import re
from dataclasses import dataclass

from django.apps import apps
from django.contrib import admin
from django.urls import URLResolver, get_resolver, reverse

from apps.core.models import Kind

TEXT_ARGUMENTS = {"kind": Kind.RETAIL_USER, "secret": "unknown", "uidb64": "MQ", "token": "a-b"}
"""What to put in a route's arguments that are not ids."""
STOCK_ADMIN = re.compile(
    r"admin:(.*_(add|delete|history)|login|logout|password_change.*|jsi18n|autocomplete|"
    r"view_on_site|app_list)"
)


@dataclass(frozen=True)
class Route:
    name: str
    view: object
    arguments: tuple[str, ...]

    @property
    def is_api(self):
        return self.name.startswith("api:")

    @property
    def is_admin(self):
        return self.name.startswith("admin:")

    @property
    def app(self):
        if self.is_admin:
            return self.name.removeprefix("admin:").split("_")[0]
        if self.is_api:
            return self.view.cls.__module__.split(".")[1]
        return self.name.split(":")[0] if ":" in self.name else "portal"

    @property
    def is_public(self):
        return getattr(getattr(self.view, "cls", self.view), "is_public", False) or getattr(
            self.view, "is_public", False
        )

    @property
    def id_argument(self):
        return next((name for name in self.arguments if name not in TEXT_ARGUMENTS), None)

    @property
    def model(self):
        """A page names its model in its argument: `<int:load_share_id>` takes a `LoadShare`."""
        if self.id_argument is None:
            return None
        if self.is_api:
            return self.view.cls.serializer_class.Meta.model
        if self.is_admin:
            return next(
                model
                for model in admin.site._registry
                if self.name.startswith(f"admin:{model._meta.app_label}_{model._meta.model_name}_")
            )
        wanted = self.id_argument.removesuffix("_id").replace("_", "")
        (model,) = [m for m in own_models() if m._meta.model_name == wanted]
        return model

    def url(self, pk=None):
        return reverse(self.name, kwargs={a: TEXT_ARGUMENTS.get(a, pk) for a in self.arguments})


def own_models():
    return [model for model in apps.get_models() if model.__module__.startswith("apps.")]


def all_routes(resolver=None, namespace="", arguments=()):
    for entry in (resolver or get_resolver()).url_patterns:
        taken = (*arguments, *entry.pattern.regex.groupindex)
        if isinstance(entry, URLResolver):
            inner = f"{namespace}{entry.namespace}:" if entry.namespace else namespace
            yield from all_routes(entry, inner, taken)
        elif entry.name and not STOCK_ADMIN.fullmatch(namespace + entry.name):
            yield Route(namespace + entry.name, entry.callback, taken)
        else:
            assert namespace == "admin:", f"the route {entry.pattern} needs a name"

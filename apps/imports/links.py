from urllib.parse import urlencode

from django.urls import reverse

from apps.core.actors import Actor


def upload_url(actor: Actor, importer: str, **options: object) -> str:
    """Where this actor uploads that kind of file, with its options filled in."""
    route = "admin:imports_upload_new" if actor.is_staff else "imports:new"
    return f"{reverse(route)}?{urlencode({'importer': importer, **options})}"

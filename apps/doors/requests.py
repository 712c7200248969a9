from django.http import HttpRequest
from django_htmx.middleware import HtmxDetails

from apps.core.actors import Actor
from apps.core.models import Membership

API_PREFIX = "/api/"


class Request(HttpRequest):
    """The type of a request that has passed the middleware."""

    actor: Actor
    memberships: list[Membership]
    htmx: HtmxDetails


def is_api(request: HttpRequest) -> bool:
    return request.path.startswith(API_PREFIX)

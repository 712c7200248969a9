from typing import Any

from django.utils.translation import gettext as _
from rest_framework.exceptions import ValidationError
from rest_framework.response import Response
from rest_framework.views import exception_handler


def handle(error: Exception, context: dict[str, Any]) -> Response | None:
    """Give DRF's errors the shape of a refusal. Refusals themselves go on to the middleware."""
    response = exception_handler(error, context)
    if response is None:
        return None
    if isinstance(error, ValidationError):
        detail = _("Some fields are not valid.")
        response.data = {"code": "invalid", "detail": detail, "fields": response.data}
    elif response.status_code == 404:
        detail = _("It does not exist, or it is not yours to see.")
        response.data = {"code": "not_found", "detail": detail}
    else:
        response.data = {"code": response.data["detail"].code, "detail": response.data["detail"]}
    return response

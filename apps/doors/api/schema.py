from typing import Any

from drf_spectacular.openapi import AutoSchema
from drf_spectacular.utils import OpenApiParameter

ERROR = {
    "type": "object",
    "required": ["code", "detail"],
    "properties": {
        "code": {"type": "string"},
        "detail": {"type": "string"},
        "article": {"type": "string", "nullable": True},
        "field": {"type": "string", "nullable": True},
        "fields": {"description": "For `invalid`: the errors of each field."},
    },
}


class Schema(AutoSchema):
    """Adds what all routes share: the idempotency key and the shape of errors."""

    def get_override_parameters(self) -> list[Any]:
        if self.method == "GET":
            return []
        description = "Repeating a write with the same key gives the first answer again."
        return [OpenApiParameter("Idempotency-Key", str, "header", description=description)]

    def get_operation(self, *args: Any, **kwargs: Any) -> dict[str, Any] | None:
        operation = super().get_operation(*args, **kwargs)
        if operation:
            content = {"application/json": {"schema": ERROR}}
            operation["responses"]["4XX"] = {"description": "A refusal.", "content": content}
        return operation

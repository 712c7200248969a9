import json
from decimal import Decimal
from typing import Any

from django.conf import settings
from rest_framework.exceptions import NotAcceptable, ParseError
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.parsers import JSONParser

DEEPEST = 20


class ExactJSONParser(JSONParser):
    """Reads numbers as decimals, and refuses what is too large or too deep, or cannot be stored."""

    def parse(self, stream: Any, media_type: Any = None, parser_context: Any = None) -> Any:
        limit = settings.DATA_UPLOAD_MAX_MEMORY_SIZE
        body = stream.read(limit + 1)
        if len(body) > limit:
            raise ParseError(f"The body is larger than {limit} bytes.")
        try:
            data = json.loads(body, parse_float=Decimal, parse_constant=_refuse_constant)
            _check(data, DEEPEST)
        except (ValueError, ArithmeticError, RecursionError) as error:
            raise ParseError(f"The body is not usable JSON: {error}") from error
        return data


def _refuse_constant(name: str) -> None:
    raise ValueError(f"{name} is not a number")


def _check(value: Any, depth: int) -> None:
    if depth < 0:
        raise ValueError("it is nested too deeply")
    if isinstance(value, dict):
        value = [*value, *value.values()]
    if isinstance(value, list):
        for item in value:
            _check(item, depth - 1)
    elif isinstance(value, str) and b"\0" in value.encode():
        raise ValueError("text cannot hold a NUL character")


class AnyAccept(DefaultContentNegotiation):
    """A client that asks a file route for `application/pdf` gets the file, not a 406."""

    def select_renderer(self, request: Any, renderers: Any, format_suffix: Any = None) -> Any:
        try:
            return super().select_renderer(request, renderers, format_suffix)
        except NotAcceptable:
            return renderers[0], renderers[0].media_type

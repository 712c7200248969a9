"""Calls to the outside services that the operator has configured (docs/operations.md)."""

import hashlib
import hmac
import json
import time
from http.client import HTTPException
from typing import Any
from urllib.request import Request, urlopen

from django.conf import settings


class WebhookError(Exception):
    pass


def call(url: str, payload: dict[str, Any]) -> bytes:
    """POST JSON, signed with HMAC-SHA256 over `<timestamp>.<body>`."""
    if not settings.WEBHOOK_SECRET:
        raise WebhookError("DIANSHI_WEBHOOK_SECRET is not set")
    body, timestamp = json.dumps(payload).encode(), str(int(time.time()))
    signed = f"{timestamp}.".encode() + body
    headers = {
        "Content-Type": "application/json",
        "X-Dianshi-Timestamp": timestamp,
        "X-Dianshi-Signature": hmac.new(
            settings.WEBHOOK_SECRET.encode(), signed, hashlib.sha256
        ).hexdigest(),
    }
    try:
        with urlopen(Request(url, body, headers), timeout=10) as response:
            return response.read(65_536)
    except (OSError, HTTPException, ValueError) as error:
        raise WebhookError(str(error)) from error

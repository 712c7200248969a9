"""An RFC 3161 service's word for when a signature was made, which outlasts the certificate."""

import logging
from functools import cache
from typing import Any

from django.conf import settings
from pyhanko.sign.timestamps import HTTPTimeStamper

from apps.core.phrases import Phrase
from apps.core.refusals import Refusal

logger = logging.getLogger(__name__)

PATIENCE_SECONDS = 5


class _Service(HTTPTimeStamper):
    async def async_timestamp(self, message_digest: bytes, md_algorithm: str) -> Any:
        try:
            token = await super().async_timestamp(message_digest, md_algorithm)
            stamped = token["content"]["encap_content_info"]["content"].parsed["message_imprint"]
            if stamped["hashed_message"].native != message_digest:
                raise ValueError("it stamped something else")
        except (OSError, ValueError, TypeError, LookupError, AttributeError) as error:
            logger.error("The timestamp service failed: %r", error.__cause__ or error)
            reason = Phrase("The timestamp service did not answer properly. Try again shortly.")
            raise Refusal(reason, code="timestamp_unavailable") from error
        return token


def timestamper() -> HTTPTimeStamper | None:
    return _service_at(settings.TIMESTAMP_URL) if settings.TIMESTAMP_URL else None


@cache
def _service_at(url: str) -> _Service:
    # A client's first request only measures the answer, so the client is kept.
    return _Service(url, timeout=PATIENCE_SECONDS)

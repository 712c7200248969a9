"""What a company notes of a customer or prospect, checked the same at every door."""

import re
from collections.abc import Callable, Iterable
from typing import Any

from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import Kwh
from apps.participants.rules.identifiers import read_code

LONGEST = {"name": 200, "person": 100, "phone": 40, "notes": 2000}
MOST_TAGS, LONGEST_TAG = 10, 20
LARGEST_FORECAST: Kwh = 10**10


def split_tags(text: str) -> list[str]:
    return re.split(r"[,，;；、\n]", text)


def checked(field: str, value: Any) -> Any:
    """The value as it is kept. Blank text is empty; a blank month or volume is `None`."""
    if field in LONGEST:
        return _text(field, value or "")
    return _CHECKS[field](value)


def _text(field: str, text: str) -> str:
    text = text.replace("\0", "").strip()
    if field == "name" and not text:
        raise Refusal(Phrase("Give the customer's name."), code="required", field=field)
    if len(text) > LONGEST[field]:
        reason = Phrase("This is longer than %(limit)s characters.", limit=LONGEST[field])
        raise Refusal(reason, code="too_long", field=field)
    return text


def _tags(given: Iterable[str] | None) -> list[str]:
    parts = (" ".join(part.split()) for tag in given or () for part in split_tags(tag))
    tags = list(dict.fromkeys(filter(None, parts)))
    if len(tags) > MOST_TAGS or any(len(tag) > LONGEST_TAG for tag in tags):
        reason = Phrase(
            "Give at most %(count)s tags, of up to %(length)s characters each.",
            count=MOST_TAGS,
            length=LONGEST_TAG,
        )
        raise Refusal(reason, code="bad_tags", field="tags")
    return tags


def _forecast(energy: Kwh | None) -> Kwh | None:
    if energy is not None and not 0 <= energy <= LARGEST_FORECAST:
        reason = Phrase(
            "A month's forecast must be from 0 to %(limit)s kWh.", limit=f"{LARGEST_FORECAST:,}"
        )
        raise Refusal(reason, code="out_of_range", field="monthly_forecast")
    return energy


_CHECKS: dict[str, Callable[[Any], Any]] = {
    "account_number": lambda text: read_code(text, "account_number") if text else "",
    "tags": _tags,
    "monthly_forecast": _forecast,
    "expected_from": lambda month: month,
}
FIELDS = (*LONGEST, *_CHECKS)

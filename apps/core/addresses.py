"""E-mail addresses that mail can really be sent to."""

import unicodedata

from django.core.exceptions import ValidationError
from django.core.validators import validate_email

from apps.core.phrases import Phrase
from apps.core.refusals import Refusal

LONGEST = 254


def read_address(text: str, field: str = "email") -> str:
    """The address as it is stored. Django's own check passes many that its mailer then rejects."""
    address = text.strip().lower()
    for character in address:
        _require_plain(character, field)
    try:
        validate_email(address)
        domain = address.rpartition("@")[2]
        encoded = domain.encode("idna")
        is_sound = len(address) <= LONGEST and domain in (encoded.decode(), encoded.decode("idna"))
    except (ValidationError, UnicodeError):
        is_sound = False
    if not is_sound:
        reason = Phrase("“%(address)s” is not an e-mail address.", address=address[:LONGEST])
        raise Refusal(reason, code="bad_address", field=field)
    return address


def _require_plain(character: str, field: str) -> None:
    if not character.isprintable() or character.isspace():
        reason = Phrase(
            "The address holds a space or an invisible character (%(code)s). Type it by hand.",
            code=f"U+{ord(character):04X}",
        )
    elif character == "。" or unicodedata.normalize("NFKC", character) != character:
        reason = Phrase(
            "The address holds “%(character)s”. Type it with half-width characters.",
            character=character,
        )
    else:
        return
    raise Refusal(reason, code="bad_address", field=field)

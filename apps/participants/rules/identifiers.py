"""Identifiers that carry a checksum (SD-RETAIL 5)."""

import re
import unicodedata
from contextlib import suppress

from stdnum.cn import ric, uscc

from apps.core.phrases import Phrase
from apps.core.refusals import Refusal


def tidy(text: str) -> str:
    return "".join(unicodedata.normalize("NFKC", text).split()).upper()


def read_credit_code(text: str) -> str:
    code = tidy(text)
    if not (code.isascii() and code.isalnum() and uscc.is_valid(code)):
        reason = Phrase("This is not a unified social credit code: check its 18 characters.")
        raise Refusal(reason, code="bad_checksum", field="credit_code")
    return code


def read_id_number(text: str) -> str:
    """The place code is not checked, since districts are redrawn more often than lists of them."""
    number = tidy(text)
    if re.fullmatch(r"[0-9]{17}[0-9X]", number) and ric.calc_check_digit(number) == number[-1]:
        with suppress(ValueError):
            ric.get_birth_date(number)
            return number
    reason = Phrase("This is not an ID number: check its 18 characters.")
    raise Refusal(reason, code="bad_checksum", field="id_number")


def masked(id_number: str) -> str:
    return f"{id_number[:3]}{'*' * 11}{id_number[-4:]}"


def read_phone(text: str) -> str:
    phone = tidy(text).replace("-", "").removeprefix("+86")
    if not re.fullmatch(r"1[3-9][0-9]{9}|0[0-9]{9,11}", phone):
        reason = Phrase("Give a mobile number, or a landline with its area code.")
        raise Refusal(reason, code="bad_phone", field="contact_phone")
    return phone


def is_mobile(phone: str) -> bool:
    return phone.startswith("1")


def read_code(text: str, field: str) -> str:
    """An account number or a unit's code. Leading zeros are part of it."""
    code = tidy(text)
    if not re.fullmatch(r"[0-9A-Z][0-9A-Z-]{1,31}", code):
        reason = Phrase("Use 2 to 32 digits, letters or hyphens.")
        raise Refusal(reason, code="bad_code", field=field)
    return code

"""Numbers, a column at a time, from text straight to integers with no float in between."""

import re

import numpy as np
import polars as pl
from numpy.typing import NDArray

from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.series import LARGEST
from apps.core.units import YUAN_PER_MWH
from apps.imports.reader.problems import excerpt
from apps.imports.reader.text import INVISIBLE, NARROW
from apps.imports.reader.units import Quantity, Unit

FINE_PLACES = 9
"""Digits kept below the stored unit until the one rounding. Beyond them lies only the noise of
another program's floats: 2.4999999999999996 was 2.5."""
FINE = 10**FINE_PLACES

BLANK, NOT_A_NUMBER, DOUBTFUL, TOO_LARGE = range(-(2**63), -(2**63) + 4)

_NUMBER = r"^[+-]?([0-9]{1,30}\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,2})?$"
_GROUPED = r"^[+-]?[1-9][0-9]{0,2}((,[0-9]{3})+|( [0-9]{3})+)(\.[0-9]*)?$"
_SPELLINGS = NARROW | dict.fromkeys(INVISIBLE, "") | dict.fromkeys("\xa0\u2009\u202f", " ")


def read_numbers(cells: pl.Series, places: int, largest: int) -> NDArray[np.int64]:
    """Each cell times `10**places`, or one of the marks above."""
    plain = cells.str.contains(r"^-?[0-9]{1,15}(\.[0-9]{1,20})?$")
    if plain.all():
        return _scaled(cells, places, largest)
    odd = (~plain).fill_null(False).arg_true()
    tidy = _tidied(cells.gather(odd))
    numeric = tidy.str.contains(_NUMBER)
    values = _scaled(cells.clone().scatter(odd, tidy.set(~numeric, None)), places, largest)
    values[odd.filter(~numeric & (tidy != "")).to_numpy()] = NOT_A_NUMBER
    return values


def read_fine(cells: pl.Series, unit: Unit) -> NDArray[np.int64]:
    largest = YUAN_PER_MWH.limit if unit.quantity is Quantity.PRICE else LARGEST
    return read_numbers(cells, unit.places + FINE_PLACES, largest * FINE)


def mark_doubtful(values: NDArray[np.int64], cells: pl.Series, unit: Unit, delimiter: str) -> None:
    """Semicolons are how Excel saves CSV where one and a half is 1,5 and a thousand is 1.000."""
    if delimiter != ";":
        return
    commas, points = (cells.str.contains(mark, literal=True).fill_null(False) for mark in ",.")
    whole_kwh = unit.places == 0 and cells.str.contains(r"^\s*-?[1-9]\d{0,2}\s*$").any()
    if not points.any() and not whole_kwh:
        values[commas.to_numpy()] = DOUBTFUL
    elif whole_kwh and cells.filter(points).str.contains(r"^\s*-?[1-9]\d{0,2}\.\d{3}\s*$").all():
        values[points.to_numpy()] = DOUBTFUL


def is_fault(values: NDArray[np.int64]) -> NDArray[np.bool_]:
    return (values > BLANK) & (values <= TOO_LARGE)


def fault(cell: str, mark: int) -> Refusal:
    if mark == TOO_LARGE:
        reason = Phrase(
            "%(value)s is too large. Check the value and the unit.", value=excerpt(cell)
        )
        return Refusal(reason, code="too_large")
    if mark == DOUBTFUL or re.fullmatch(r"-?[\d.]+,\d+", cell.strip()):
        reason = Phrase(
            "“%(value)s” may have a decimal comma, or a point between thousands. Write numbers "
            "like 1268.5, or save the file as xlsx.",
            value=excerpt(cell),
        )
        return Refusal(reason, code="not_a_number")
    return Refusal(
        Phrase(
            "“%(value)s” is not a number. Leave the cell blank if the value is missing.",
            value=excerpt(cell),
        ),
        code="not_a_number",
    )


def divide_all(values: NDArray[np.int64], divisor: int) -> NDArray[np.int64]:
    """Rounded half away from zero, like `apps.core.units.divide`."""
    return np.sign(values) * ((np.abs(values) + divisor // 2) // divisor)


def _tidied(cells: pl.Series) -> pl.Series:
    text = pl.col("text")
    return (
        cells.str.replace_many(_SPELLINGS)
        .str.strip_chars()
        .str.replace(r"""^(?:="(.*)"|'(.+))$""", "${1}${2}")
        .to_frame("text")
        .select(
            pl.when(text.str.contains(_GROUPED))
            .then(text.str.replace_all("[, ]", ""))
            .otherwise(text)
        )
        .to_series()
    )


def _scaled(numerals: pl.Series, places: int, largest: int) -> NDArray[np.int64]:
    whole = numerals.cast(pl.Decimal(38, places), strict=False).to_physical()
    values = whole.cast(pl.Int64, strict=False).fill_null(TOO_LARGE).to_numpy(writable=True)
    values[(values > largest) | (values < -largest)] = TOO_LARGE
    if numerals.has_nulls():
        values[numerals.is_null().to_numpy()] = BLANK
    return values

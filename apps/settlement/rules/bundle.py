"""A statement's inputs and results as a zip file. docs/calculators.md gives the format."""

import csv
import hashlib
import io
import json
import re
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from typing import IO, Any, NoReturn

import numpy as np

from apps.core.months import hours_in, month_text, read_month
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.series import MISSING, Series, moment_of
from apps.core.tables import Table, one_of, read_text, read_whole
from apps.settlement.rules.consistency import contradictions
from apps.settlement.rules.inputs import Frozen, Inputs, Mechanism, scale_of
from apps.settlement.rules.statement import reckon

FORMAT, VERSION = "dianshi-statement", 1
STATEMENT, HOURS, PRICES = "statement.json", "hours.csv", "prices.csv"
LARGEST_FILE = 64 * 2**20
DEEPEST = 24
MOST_VALUES = 2_000_000
MOST_COLUMNS = 20_000
LARGEST_HOUR = 10**11
"""Keeps the sum of every column's every hour inside 64 bits."""

_STRING_OR_BRACKET = re.compile(r'"(?:[^"\\]++|\\.)*+"?|[\[\]{}]')
_PLAIN_NUMBER = re.compile(r"-?\d{1,9}", re.ASCII)


@dataclass(frozen=True, eq=False)
class Bundle:
    about: Mapping[str, Any]
    """Whose statement it is. Nothing is worked out from it."""
    inputs: Inputs
    results: Mapping[str, int]
    fingerprint: str


@dataclass(frozen=True)
class Difference:
    name: str
    stated: int | None
    recomputed: int | None


def fingerprint(inputs: Inputs) -> str:
    """Of the values, however the files are laid out. The signed PDF carries it too."""
    digest = hashlib.sha256(f"{inputs.mechanism} {month_text(inputs.own.month)}".encode())
    if inputs.own.version != 1:  # Released fingerprints were taken without it.
        digest.update(f"version {inputs.own.version}".encode())
    for part in (inputs.own, inputs.market):
        names = sorted(part.hours)
        digest.update(json.dumps([part.facts, names], sort_keys=True).encode())
        for name in names:
            digest.update(part.hours[name].astype("<i8").tobytes())
    return digest.hexdigest()


def differences(bundle: Bundle) -> list[Difference]:
    """Where every figure agrees, inputs that contradict one another are still refused."""
    reckoning = reckon(bundle.inputs)
    stated, recomputed = bundle.results, reckoning.results
    pairs = (Difference(n, stated.get(n), recomputed.get(n)) for n in {**recomputed, **stated})
    found = [pair for pair in pairs if pair.stated != pair.recomputed]
    for contradiction in () if found else contradictions(reckoning.month):
        _refuse(contradiction)
    return found


def write_bundle(about: Mapping[str, Any], inputs: Inputs, results: Mapping[str, int]) -> bytes:
    statement = {
        "format": FORMAT,
        "version": VERSION,
        "about": about,
        "month": month_text(inputs.own.month),
        "mechanism": inputs.mechanism.value,
        "calculation": inputs.own.version,
        "series": _shapes(inputs),
        "fingerprint": fingerprint(inputs),
        "inputs": inputs.own.facts,
        "market": inputs.market.facts,
        "results": {name: scale_of(name).text(amount) for name, amount in results.items()},
    }
    files = {
        STATEMENT: json.dumps(statement, ensure_ascii=False, indent=2) + "\n",
        HOURS: _hours_text(inputs.own),
        PRICES: _hours_text(inputs.market),
    }
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as archive:
        for name, text in files.items():
            # With no time stamp, one statement always gives the same bytes.
            archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
    return output.getvalue()


def read_bundle(file: IO[bytes]) -> Bundle:
    texts = _unzip(file)
    table = Table(_parse_json(texts[STATEMENT]))
    if table.optional("format", read_text) != FORMAT:
        _refuse(Phrase("This is not a statement's bundle."))
    if (version := table.take("version", read_whole)) != VERSION:
        _refuse(
            Phrase(
                "The bundle has format version %(found)s, and this program reads version "
                "%(known)s.",
                found=version,
                known=VERSION,
            )
        )
    month = table.take("month", read_month)
    own = table.table("inputs").rest(), _read_hours(HOURS, texts[HOURS], month)
    calculation = table.optional("calculation", read_whole)
    inputs = Inputs(
        table.take("mechanism", one_of(Mechanism)),
        Frozen(month, *own, version=1 if calculation is None else calculation),
        Frozen(month, table.table("market").rest(), _read_hours(PRICES, texts[PRICES], month)),
    )
    if "series" in table and table.table("series").rest() != _shapes(inputs):
        _refuse(Phrase("The columns are not of the width and length that the bundle states."))
    stated = table.table("results").rest()
    results = Table(stated, "results")
    bundle = Bundle(
        table.table("about").rest(),
        inputs,
        {name: results.take(name, scale_of(name).parse) for name in stated},
        table.take("fingerprint", read_text),
    )
    table.finish()
    return bundle


def _shapes(inputs: Inputs) -> dict[str, dict[str, int]]:
    """Each file's series: how many minutes a value covers, and how many values there are."""
    length = hours_in(inputs.own.month)
    parts = {HOURS: inputs.own, PRICES: inputs.market}
    return {name: {"minutes": 60, "length": length} for name, part in parts.items() if part.hours}


def hourly_rows(frozen: Frozen) -> Iterator[tuple[date, int, list[int | None]]]:
    columns = [series.tolist() for series in frozen.hours.values()]
    for slot in range(hours_in(frozen.month)):
        values = [None if column[slot] == MISSING else column[slot] for column in columns]
        yield (*moment_of(frozen.month, slot), values)


def _hours_text(frozen: Frozen) -> str:
    output, scales = io.StringIO(), [scale_of(name) for name in frozen.hours]
    writer = csv.writer(output, lineterminator="\n")
    writer.writerow(["date", "hour", *frozen.hours])
    for day, hour, values in hourly_rows(frozen):
        cells = ("" if v is None else s.text(v) for s, v in zip(scales, values, strict=True))
        writer.writerow([day, hour, *cells])
    return output.getvalue()


def _refuse(reason: Phrase) -> NoReturn:
    raise Refusal(reason, code="bad_bundle")


def _unzip(file: IO[bytes]) -> dict[str, str]:
    names = [STATEMENT, HOURS, PRICES]
    try:
        with zipfile.ZipFile(file) as archive:
            if sorted(archive.namelist()) != sorted(names):
                _refuse(Phrase("A bundle holds %(names)s, and no more.", names=", ".join(names)))
            return {name: _unzip_one(archive, name) for name in names}
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        _refuse(Phrase("The file is damaged, or is not a zip file: %(cause)s", cause=error))


def _unzip_one(archive: zipfile.ZipFile, name: str) -> str:
    # Only these two methods can be unpacked up to a limit, whatever size the header claims.
    if archive.getinfo(name).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        _refuse(Phrase("%(file)s is packed by a method that bundles do not use.", file=name))
    with archive.open(name) as member:
        content = member.read(LARGEST_FILE + 1)
    if len(content) > LARGEST_FILE:
        _refuse(Phrase("%(file)s is larger than %(size)s MB.", file=name, size=LARGEST_FILE >> 20))
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        _refuse(Phrase("%(file)s is not UTF-8 text.", file=name))


def _parse_json(text: str) -> object:
    too_many = Phrase("%(file)s holds too many values.", file=STATEMENT)
    if text.count(",") > MOST_VALUES:
        _refuse(too_many)
    depth = 0
    for count, token in enumerate(_STRING_OR_BRACKET.finditer(text)):
        if count > 2 * MOST_VALUES:
            _refuse(too_many)
        mark = text[token.start()]
        depth += (mark in "[{") - (mark in "]}")
        if depth > DEEPEST:
            _refuse(Phrase("%(file)s is nested too deeply.", file=STATEMENT))
    try:
        # A bare decimal is kept as text, so that no float is ever made of it.
        return json.loads(text, parse_float=str, parse_constant=str, object_pairs_hook=_unique)
    except ValueError as error:
        _refuse(Phrase("%(file)s is not valid JSON: %(cause)s", file=STATEMENT, cause=error))


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for key, value in pairs:
        if key in values:
            _refuse(Phrase("%(file)s has “%(key)s” twice.", file=STATEMENT, key=key[:40]))
        values[key] = value
    return values


def _read_hours(name: str, text: str, month: date) -> dict[str, Series]:
    slots = hours_in(month)
    lines = text.rstrip("\r\n").split("\n", slots + 1)
    if len(lines) != slots + 1:
        _refuse(
            Phrase("%(file)s needs one row for each of %(count)s hours.", file=name, count=slots)
        )
    header = lines[0].rstrip("\r").split(",", MOST_COLUMNS + 2)
    names = header[2:]
    if header[:2] != ["date", "hour"] or len(names) > min(len(set(names)), MOST_COLUMNS):
        _refuse(Phrase("The header of %(file)s is not that of a bundle.", file=name))
    rows = []
    for slot, line in enumerate(lines[1:]):
        try:
            rows.append(_read_row(line, names, *moment_of(month, slot)))
        except Refusal as refusal:
            cause = refusal.reason
            _refuse(
                Phrase("%(file)s, row %(row)s: %(cause)s", file=name, row=slot + 2, cause=cause)
            )
    return dict(zip(names, np.array(rows).T, strict=True))


def _read_row(line: str, names: list[str], day: date, hour: int) -> Series:
    cells = line.rstrip("\r").split(",", len(names) + 2)
    if cells[:2] != [day.isoformat(), str(hour)] or len(cells) != len(names) + 2:
        _refuse(
            Phrase(
                "Expected %(day)s, hour %(hour)s, and %(count)s values.",
                day=day,
                hour=hour,
                count=len(names),
            )
        )
    return np.array(list(map(_read_cell, names, cells[2:])), dtype=np.int64)


def _read_cell(name: str, cell: str) -> int:
    if not cell:
        return MISSING
    scale = scale_of(name)
    is_plain = not scale.places and _PLAIN_NUMBER.fullmatch(cell)
    value = int(cell) if is_plain else scale.parse(cell)
    if abs(value) > LARGEST_HOUR:
        _refuse(Phrase("%(value)s is too large for one hour.", value=cell))
    return value

"""Units of energy and price, as headers and title rows write them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum

from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.imports.reader.problems import Question, excerpt
from apps.imports.reader.text import folded


class Quantity(StrEnum):
    ENERGY = "energy"
    PRICE = "price"


@dataclass(frozen=True)
class Unit:
    """One of it is `10**places` kWh, or thousandths of a 元 per MWh."""

    name: str
    quantity: Quantity | None
    """None for what is recognised only to be refused, such as power."""
    places: int = 0

    def __str__(self) -> str:
        return self.name


UNIT_CHOICES = {Quantity.ENERGY: ("kWh", "MWh", "万kWh"), Quantity.PRICE: ("元/MWh", "元/kWh")}

_PREFIXES = {"": "", "k": "k", "千": "k", "m": "M", "兆": "M", "g": "G", "吉": "G"}
_PLACES = {"": -3, "k": 0, "M": 3, "G": 6}
_MULTIPLES = {"": ("", 0), "亿": ("亿", 8)} | dict.fromkeys(
    ("万", "10^4", "10⁴", "10000", "10,000"), ("万", 4)
)
_MONEY = {"分": 2, "厘": 3}

_UNIT = re.compile(
    r"(?:(?P<money>万元|元|分|厘|[¥￥]|yuan|rmb|cny|[$€£]|usd|eur)[ _]?(?:/|每|per|_)[ _]?\(?)?"
    r"(?P<multiple>[十百千]?万|亿|百|千(?= ?[kmg]|千)|(?:thousand|million)s?(?: of)?"
    r"|(?<![\dt])10(?:0+|,000|\^\d|[³⁴⁶⁸]|[3468](?=kw)))? ?"
    r"(?:(?:(?<![a-z])(?:(?P<letter>[kmg]) ?)?w|(?:(?P<word>[千兆吉]) ?)?(?<![太毫])瓦)"
    r"(?P<hours> ?[·.*⋅•-]? ?(?:h|小?时))?(?![a-z])"
    r"|(?:(?<=[万亿/每(\[:])|(?<=: )|^)(?P<degree>度)(?!\w))"
)
_AMOUNT_BEFORE = re.compile(r"\d ?$")
_STATED = re.compile(r"(单位|units?) ?:? ?$|[(\[] ?$")


def split_unit(header: str) -> tuple[str, Unit | None]:
    """A folded header without its unit, and the unit."""
    text = folded(header)
    for match in _UNIT.finditer(text):
        unit = _unit_of(match)
        if unit is not None:
            rest = _STATED.sub("", text[: match.start()]) + text[match.end() :].lstrip(" )]")
            return re.sub(r"( in|[ (\[/_,])+$", "", rest).strip(), unit
    return text, None


def units_in(cells: Iterable[str], quantity: Quantity) -> list[Unit]:
    """The units that prose states for `quantity`. “A 50 MW plant” states none."""
    found = []
    text = " | ".join(folded(cell) for cell in cells if cell.strip())
    for match in _UNIT.finditer(text):
        unit, before = _unit_of(match), text[max(match.start() - 30, 0) : match.start()]
        if unit is None or _AMOUNT_BEFORE.search(before):
            continue
        declared = _STATED.search(before.rstrip("| "))
        if not declared and match[0][0].isdigit():
            continue
        if unit.quantity == quantity or (unit.quantity is None and declared):
            found.append(unit)
    return list(dict.fromkeys(found))


def read_unit(name: str, quantity: Quantity) -> Unit:
    rest, unit = split_unit(name)
    if rest or unit is None or unit.quantity != quantity:
        raise Refusal(
            Phrase(
                "“%(unit)s” is not a unit for these values. Use one of: %(choices)s.",
                unit=excerpt(name),
                choices=", ".join(UNIT_CHOICES[quantity]),
            ),
            code="wrong_unit",
            field="unit",
        )
    return unit


def decide_unit(stated: Sequence[Unit], named: Unit | None, quantity: Quantity) -> Unit:
    """The one unit of a column, from what the file states for it and what the user names."""
    if len(stated) > 1:
        raise Refusal(
            Phrase(
                "The file states more than one unit for these values: %(units)s.",
                units=", ".join(map(str, stated)),
            ),
            code="unit_conflict",
        )
    if stated and named and stated[0] != named:
        raise Refusal(
            Phrase(
                "The unit %(named)s was named, but the file says %(stated)s.",
                named=named,
                stated=stated[0],
            ),
            code="unit_conflict",
            field="unit",
        )
    unit = stated[0] if stated else named
    if unit is None:
        raise Question(
            Phrase(
                "The file states no unit. Name the unit: %(choices)s.",
                choices=", ".join(UNIT_CHOICES[quantity]),
            ),
            code="unit_needed",
            field="unit",
            choices=UNIT_CHOICES[quantity],
        )
    return unit if unit.quantity == quantity else read_unit(unit.name, quantity)


def _unit_of(match: re.Match[str]) -> Unit | None:
    prefix = "k" if match["degree"] else _PREFIXES[match["letter"] or match["word"] or ""]
    is_energy = bool(match["hours"] or match["degree"])
    if not is_energy and not prefix:
        return None
    money, multiple = match["money"], match["multiple"] or ""
    if not is_energy or multiple not in _MULTIPLES or money in ("万元", *"$€£", "usd", "eur"):
        return Unit(match[0].strip().replace("kw", "kW").replace("mw", "MW"), None)
    times, places = _MULTIPLES[multiple]
    name, places = f"{times}{prefix}Wh", places + _PLACES[prefix]
    if not money:
        return Unit(name, Quantity.ENERGY, places)
    coin = money if money in _MONEY else "元"
    return Unit(f"{coin}/{name}", Quantity.PRICE, 6 - places - _MONEY.get(coin, 0))

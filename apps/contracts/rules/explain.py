"""A quota's arithmetic, as the order form shows it and as a refusal says it."""

from dataclasses import dataclass

from apps.contracts.rules.caps import NET_CAP, TURNOVER_CAP
from apps.contracts.rules.limits import ARTICLES, Limit, LimitKind, Quota
from apps.contracts.rules.sides import Book
from apps.core.explanations import Figure, Line, Role, exact_text
from apps.core.months import month_text
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import MWH, YUAN, YUAN_PER_MWH, Kwh, Scale, rounded


@dataclass(frozen=True)
class _Wording:
    name: Phrase
    formula: Phrase
    sum: str
    """The formula with a slot for each input."""
    inputs: tuple[tuple[Phrase, Scale | None], ...]


_NET_HELD = Phrase("Net position before this trading day"), MWH
_LOWERED = Phrase("Reductions declared"), MWH
_WORDINGS = {
    LimitKind.CAPABILITY: _Wording(
        Phrase("Remaining capability"),
        Phrase("Capability − net position before this trading day − increases declared"),
        "{} − {} − {}",
        ((Phrase("Capability"), MWH), _NET_HELD, (Phrase("Increases declared"), MWH)),
    ),
    LimitKind.NET_HOLDING: _Wording(
        Phrase("Net holding"),
        Phrase("Net market contracts before this trading day − reductions declared"),
        "{} − {}",
        ((Phrase("Net market contracts before this trading day"), MWH), _LOWERED),
    ),
    LimitKind.NET_CAP: _Wording(
        NET_CAP,
        Phrase("Net cap − net position before this trading day − increases declared"),
        "{} − {} − {}",
        ((NET_CAP, MWH), _NET_HELD, (Phrase("Increases declared"), MWH)),
    ),
    LimitKind.HOLDING: _Wording(
        Phrase("Holding that can be resold"),
        Phrase("Held from this channel before this trading day − reductions declared in it"),
        "{} − {}",
        ((Phrase("Held from this channel before this trading day"), MWH), _LOWERED),
    ),
    LimitKind.NET_FLOOR: _Wording(
        Phrase("Net floor of zero"),
        Phrase("Net position before this trading day − reductions declared"),
        "{} − {}",
        (_NET_HELD, _LOWERED),
    ),
    LimitKind.TURNOVER_CAP: _Wording(
        TURNOVER_CAP,
        Phrase("Turnover cap − turnover before this trading day − all volume declared"),
        "{} − {} − {}",
        (
            (TURNOVER_CAP, MWH),
            (Phrase("Turnover before this trading day"), MWH),
            (Phrase("All volume declared"), MWH),
        ),
    ),
    LimitKind.DAILY_FALL: _Wording(
        Phrase("Largest fall in a day"),
        Phrase("The larger of net cap × daily share and an approved large trade − reductions"),
        "max({} × {}%, {}) − {}",
        (
            (NET_CAP, MWH),
            (Phrase("Daily share (per cent)"), None),
            (Phrase("Approved large trade"), MWH),
            _LOWERED,
        ),
    ),
    LimitKind.GUARANTEE: _Wording(
        Phrase("Guarantee quota"),
        Phrase("(Free guarantee × H − used today) ÷ (composite price × (1 + Q)) + volume to close"),
        "max(0, {} × {} − {}) ÷ ({} × {}) + {}",
        (
            (Phrase("Trading guarantee less trading risk"), YUAN),
            (Phrase("Factor H"), None),
            (Phrase("Used by today's orders"), YUAN),
            (Phrase("Composite price"), YUAN_PER_MWH),
            (Phrase("1 + Q"), None),
            (Phrase("Volume that closes a position"), MWH),
        ),
    ),
    LimitKind.GUARANTEE_BY_RATE: _Wording(
        Phrase("Guarantee quota"),
        Phrase("(Free guarantee × x1 − used today) ÷ (composite price × x2) + volume to close"),
        "max(0, {} × {} − {}) ÷ ({} × {}) + {}",
        (
            (Phrase("Trading guarantee less trading risk"), YUAN),
            (Phrase("Factor x1"), None),
            (Phrase("Used by today's orders"), YUAN),
            (Phrase("Composite price"), YUAN_PER_MWH),
            (Phrase("Factor x2"), None),
            (Phrase("Volume that closes a position"), MWH),
        ),
    ),
}


_BASE_NOTE = Phrase(
    "Heat-led volume, and volume taken over from a closed unit, cannot be transferred."
)


def name_of(limit: Limit) -> Phrase:
    name = _WORDINGS[limit.kind].name
    if limit.month is None:
        return name
    return Phrase("%(limit)s, %(month)s", limit=name, month=month_text(limit.month))


def arithmetic(limit: Limit) -> str:
    wording = _WORDINGS[limit.kind]
    numbers = [
        scale.text(rounded(value), grouped=True) if scale else exact_text(value)
        for value, (_, scale) in zip(limit.inputs, wording.inputs, strict=True)
    ]
    return wording.sum.format(*numbers)


def explain(quota: Quota) -> list[Line]:
    """A line for each limit, the tightest first."""
    tightest_first = sorted(quota.limits, key=lambda limit: limit.volume)
    return [_line(limit, binds=limit is tightest_first[0]) for limit in tightest_first]


def _line(limit: Limit, *, binds: bool) -> Line:
    wording = _WORDINGS[limit.kind]
    formula = wording.formula
    inputs = [
        Figure.of(label, rounded(value) if scale else value, scale)
        for value, (label, scale) in zip(limit.inputs, wording.inputs, strict=True)
    ]
    if limit.share != 1:
        formula = Phrase("(%(formula)s) ÷ the month's share of the term", formula=formula)
        share = round(limit.share, 6)
        inputs.append(Figure.of(Phrase("The month's share of the term"), share))
    amount = Figure.of(name_of(limit), limit.volume, MWH)
    role = Role.TOTAL if binds else Role.WORKING
    return Line(limit.kind.value, amount, formula, tuple(inputs), limit.article, role)


def require_fits(quota: Quota, volume: Kwh) -> None:
    limit = quota.binding
    if volume > limit.volume:
        reason = Phrase(
            "%(volume)s is over the quota of %(quota)s. The limit that binds is “%(limit)s”: "
            "%(formula)s. That is %(arithmetic)s, which leaves %(room)s.",
            volume=MWH.phrase(volume),
            quota=MWH.phrase(limit.volume),
            limit=name_of(limit),
            formula=_WORDINGS[limit.kind].formula,
            arithmetic=arithmetic(limit),
            room=MWH.phrase(limit.room),
        )
        if limit.kind is LimitKind.HOLDING and limit.article == ARTICLES[Book.BASE]:
            reason = Phrase("%(reason)s %(note)s", reason=reason, note=_BASE_NOTE)
        raise Refusal(reason, code=limit.kind.value, article=limit.article, field="volume")

"""Between the package form's flat fields and a package's nested terms."""

from fractions import Fraction
from typing import Any

from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import MWH, YUAN, YUAN_PER_MWH, fraction_text
from apps.retail.models import Package
from apps.retail.rules.deviation import DeviationTerms
from apps.retail.rules.deviation_methods import PeriodsMethod, ShapeMethod, TotalMethod
from apps.retail.rules.limits import fixed_prices, offset_of
from apps.retail.services.packages import Design
from apps.rulebook.rules.calendar import DayType

Values = dict[str, Any]
VOLUMES = ("least_yearly", "most_yearly", "least_monthly", "most_monthly")
BANDS = {"P": "peak_price", "F": "flat_price", "V": "valley_price"}
SHARE_PARTS = 10**6
"""A shape's shares are typed in per cent, to four places."""


def _written(data: Values, write: Any, *names: str) -> Values:
    return {name: write(data[name]) for name in names if data.get(name) is not None}


def _hours(sets: list[list[int]] | None) -> list[int]:
    return [hour for hours in sets or () for hour in hours]


def design_of(data: Values) -> Design:
    terms = _written(data, str, "type", "base")
    terms |= _written(data, YUAN_PER_MWH.text, "offset", "green_price")
    terms |= _written(data, fraction_text, "fixed_share")
    conditions = _conditions(data)
    if data["style"] == "single":
        terms["prices"] = [YUAN_PER_MWH.text(data["single_price"])] * 24
    elif data["style"]:
        conditions["periods"] = marks = _marks(data)
        prices = data["prices"] or [data[BANDS[mark]] for mark in marks]
        terms["prices"] = [YUAN_PER_MWH.text(price) for price in prices]
    if data["method"] not in (None, "none"):
        terms["deviation"] = _deviation(data)
    return Design(
        name=data["name"], description=data["description"], terms=terms, conditions=conditions
    )


def _marks(data: Values) -> str:
    peak, valley = _hours(data["peak_hours"]), _hours(data["valley_hours"])
    if set(peak) & set(valley):
        raise Refusal(Phrase("An hour cannot be both peak and valley."), field="valley_hours")
    return "".join("P" if hour in peak else "V" if hour in valley else "F" for hour in range(1, 25))


def _deviation(data: Values) -> Values:
    for side in ("over", "under"):
        if (data[f"{side}_rate"] is None) == (data[f"{side}_price"] is None):
            raise Refusal(Phrase("Give either a rate or a price."), field=f"{side}_rate")
    table = _written(data, str, "method", "per")
    table |= _written(
        data, fraction_text, "over_tolerance", "under_tolerance", "over_rate", "under_rate"
    )
    table |= _written(data, YUAN_PER_MWH.text, "over_price", "under_price")
    if data["method"] == "periods":
        table["periods"] = [{"hours": hours} for hours in data["assessed_periods"]]
    if data["method"] == "shape":
        table |= _written(data, _hours, "over_hours", "under_hours")
        table["shares"] = {
            day.value: [
                fraction_text(Fraction(share, SHARE_PARTS)) for share in data[f"{day}_shares"]
            ]
            for day in DayType
        }
    return table


def _conditions(data: Values) -> Values:
    ways_out = _written(data, bool, "by_agreement", "at_will")
    if data["for_fee"]:
        limits = {name: YUAN.text(data[f"fee_{name}"]) for name in ("minimum", "maximum")}
        ways_out["fee"] = {"rate": fraction_text(data["fee_rate"]), **limits}
    eligibility = _written(data, list, "industries", "voltages")
    eligibility |= {
        f"{name}_mwh": text for name, text in _written(data, MWH.text, *VOLUMES).items()
    }
    conditions = _written(data, int, "shortest_term", "longest_term")
    if "margin_ceiling" in data:
        ceiling, share = (
            YUAN_PER_MWH.text(data["margin_ceiling"]),
            fraction_text(data["user_share"]),
        )
        conditions["profit_share"] = {"ceiling": ceiling, "user_share": share}
    return conditions | {"ways_out": ways_out, "eligibility": eligibility}


def field_for(key: str, data: Values) -> str:
    """The field behind a key such as `terms.deviation.shares.sunday`."""
    last = key.rpartition(".")[2].removesuffix("_mwh")
    prices = {"single": "single_price", "bands": "peak_price"}.get(data["style"], "prices")
    renamed = {
        "prices": prices,
        "periods": "peak_hours",
        "hours": "assessed_periods",
        "maximum": "fee_maximum",
    }
    return f"{last}_shares" if last in set(DayType) else renamed.get(last, last)


def values_of(package: Package) -> Values:
    """The form's initial values, to edit or copy a package."""
    terms, conditions = package.terms, package.conditions
    ways, fee, share = conditions.ways_out, conditions.ways_out.fee, conditions.profit_share
    values: Values = {
        "name": package.name,
        "description": package.description,
        "type": package.type,
    }
    values |= vars(conditions.eligibility) | _price_values(package)
    values |= {
        "base": package.stored_terms.get("base", "hourly"),
        "offset": offset_of(terms.pricing),
        "fixed_share": terms.pricing.fixed_share if package.type == Package.Type.MIXED else None,
        "green_price": terms.green_price,
        "shortest_term": conditions.shortest_term,
        "longest_term": conditions.longest_term,
        "by_agreement": ways.by_agreement,
        "at_will": ways.at_will,
        "for_fee": fee is not None,
    }
    if fee:
        values |= {f"fee_{name}": value for name, value in vars(fee).items()}
    if share:
        values |= {"margin_ceiling": share.ceiling, "user_share": share.user_share}
    return values | (_deviation_values(terms.deviation) if terms.deviation else {})


def _price_values(package: Package) -> Values:
    prices, marks = fixed_prices(package.terms.pricing), package.conditions.periods
    if not marks or not prices:
        return {"style": "single", "single_price": prices[0]} if prices else {}
    bands = set(zip(marks, prices, strict=True))
    values: Values = {
        name: [[hour for hour, each in enumerate(marks, 1) if each == mark]]
        for name, mark in {"peak_hours": "P", "valley_hours": "V"}.items()
    }
    if len(bands) == len(set(marks)) == len(BANDS):
        return values | {"style": "bands"} | {BANDS[mark]: price for mark, price in bands}
    return values | {"style": "hourly", "prices": prices}


def _deviation_values(terms: DeviationTerms) -> Values:
    values: Values = {"method": terms.method.name.value}
    for side, penalty in {"over": terms.over, "under": terms.under}.items():
        values |= {f"{side}_{name}": value for name, value in vars(penalty).items()}
    match terms.method:
        case TotalMethod(per):
            values["per"] = per.value
        case PeriodsMethod(periods):
            values["assessed_periods"] = list(periods)
        case ShapeMethod(shares, over_hours, under_hours):
            values |= {"over_hours": [over_hours], "under_hours": [under_hours]}
            for day, curve in zip(DayType, shares, strict=True):
                values[f"{day}_shares"] = [round(share * SHARE_PARTS) for share in curve]
    return values

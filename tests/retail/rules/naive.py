"""The bill written the slow and obvious way, in MWh and 元, straight from a contract's keys."""

from fractions import Fraction as F
from math import floor


def half_away(value, places):
    magnitude = F(floor(abs(value) * 10**places + F(1, 2)), 10**places)
    return magnitude if value >= 0 else -magnitude


def naive_bill(contract, market, use, reading):
    q = [F(int(kwh), 1000) for kwh in use]
    real_time = [F(int(price), 1000) for price in market.real_time]
    reference = [F(int(price), 1000) for price in market.reference]
    adders = sum(F(price) for price in market.adders.to_json().values())
    slots = range(len(q))
    means = [half_away(sum(real_time[hour::24]) / (len(q) // 24), 3) for hour in range(24)]
    share = F(contract.get("fixed_share", 1 if contract["type"] == "fixed" else 0))
    fixed = [F(price) for price in contract.get("prices", [0] * 24)]
    offset = F(contract.get("offset", 0))

    def price_of(slot):
        if contract["type"] == "reference":
            return reference[slot] + adders + offset
        base = real_time[slot] if contract.get("base") == "hourly" else means[slot % 24]
        return half_away(share * fixed[slot % 24] + (1 - share) * (base + offset), 3)

    def mean(prices, over):
        if energy := sum(q[slot] for slot in over):
            return half_away(sum(q[slot] * prices[slot] for slot in over) / energy, 3)
        return half_away(sum(prices[slot] for slot in over) / len(over), 3)

    def units(terms):
        """Actual, baseline, price, and the directions charged."""
        both = ("over", "under")
        if terms["method"] == "total":
            size = 24 if terms["per"] == "day" else len(q)
            for start in slots[::size]:
                yield sum(q[start : start + size]), F(terms["baseline_mwh"]), mean_price, both
        elif terms["method"] == "periods":
            for period in terms["periods"]:
                inside = [slot for slot in slots if slot % 24 + 1 in period["hours"]]
                actual = sum(q[slot] for slot in inside)
                yield actual, F(period["baseline_mwh"]), mean(price, inside), both
        elif terms["method"] == "hourly":
            for slot in slots:
                yield q[slot], F(terms["baseline_mwh"][slot % 24]), real_time[slot], both
        else:
            for day, day_type in enumerate(market.day_types):
                total = sum(q[day * 24 : day * 24 + 24])
                for hour, part in enumerate(terms["shares"][day_type]):
                    sides = [side for side in both if hour + 1 in terms[f"{side}_hours"]]
                    yield q[day * 24 + hour], F(part) * total, real_time[day * 24 + hour], sides

    price = [price_of(slot) for slot in slots]
    mean_price = mean(price, slots)
    settled = sum(q) if reading is None else F(reading, 1000)
    deviation = F(0)
    if terms := contract.get("deviation"):
        for actual, baseline, unit_price, sides in units(terms):
            beyond = {
                "over": actual - baseline * (1 + F(terms["over_tolerance"])),
                "under": baseline * (1 - F(terms["under_tolerance"])) - actual,
            }
            for side in sides:
                rated = F(terms.get(f"{side}_rate", 0)) * max(unit_price, 0)
                deviation += max(beyond[side], 0) * F(terms.get(f"{side}_price", rated))
    charges = [
        half_away(sum(q[slot] * price[slot] for slot in slots), 2),
        half_away((settled - sum(q)) * mean_price, 2),
        half_away(deviation * share, 2),
    ]
    cap_price = mean(reference, slots) + adders
    cap_charge = half_away(cap_price * settled, 2)
    relief = max(0, sum(charges) - cap_charge) if contract["cap"] else 0
    green_mwh = floor(min(F(contract.get("green_mwh", 0)), settled))
    green = half_away(green_mwh * F(contract.get("green_price", 0)), 2)
    return [settled, *charges, cap_price, cap_charge, relief, green, sum(charges) - relief + green]

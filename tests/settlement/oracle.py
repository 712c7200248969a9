"""A second working of docs/settlement.md: hour by hour, in exact fractions of a 元.

It imports nothing from the product. `python -m tests.settlement.oracle` prints the case's
expected.csv, and with the arguments `day_ahead 0` its guangdong.expected.csv.
"""

import sys
from collections import Counter, defaultdict
from fractions import Fraction as F
from math import floor

from tests.settlement.description import HOURS, Description

T = range(HOURS)
CAPACITY_RATE, UPLIFT = F("70.5"), 6
POOL_KEYS = {
    "congestion": "generators",
    "day_ahead_imbalance": "all",
    "month_end_imbalance": "all",
    "rounding": "users",
}


def r(value, places):
    size = F(floor(abs(value) * 10**places + F(1, 2)), 10**places)
    return size if value >= 0 else -size


def split(total, weights, step):
    """Largest remainder, ties to the earlier."""
    steps, whole = abs(total) / step, sum(weights.values())
    exact = {key: F(steps * weight, whole) for key, weight in weights.items()}
    parts = {key: floor(value) for key, value in exact.items()}
    order = sorted(exact, key=lambda key: parts[key] - exact[key])
    for key in order[: int(steps - sum(parts.values()))]:
        parts[key] += 1
    return {key: part * step * (1 if total >= 0 else -1) for key, part in parts.items()}


def dot(volume, price):
    return sum(volume[t] * price[t] for t in T)


def add(series):
    return [sum(hour) for hour in zip([0] * HOURS, *series, strict=True)]


class Oracle:
    def __init__(self, market, capacity_rate=CAPACITY_RATE):
        self.m, self.capacity_rate = market, capacity_rate
        self.rt, self.da = market.hours("real_time"), market.hours("day_ahead")
        self.point = market.hours(market.reference_point)
        self.units = {row["code"]: row for row in market.units}
        self.generators = [code for code, row in self.units.items() if row["kind"] == "generator"]
        self.sign = {code: -1 if code in self.generators else 1 for code in self.units}
        self.lines = defaultdict(Counter)
        self.exact = []
        self.meters()
        self.holdings()
        self.scale_base()
        for code in self.units:
            self.energy_lines(code)
        self.transfers()
        self.shares()
        self.retail()

    def mwh(self, column):
        return (
            [kwh / 1000 for kwh in self.m.hours(column)]
            if self.m.has(column.split("/")[0])
            else [0] * HOURS
        )

    def reading(self, row, hourly):
        return F(row["monthly_kwh"]) / 1000 if row["monthly_kwh"] else sum(hourly)

    def meters(self):
        self.use = {row["account"]: self.mwh(row["account"]) for row in self.m.accounts}
        self.metered, self.settled = {}, {}
        for code, row in self.units.items():
            own = [each for each in self.m.accounts if each["buyer"] == code]
            if own:
                self.metered[code] = add(self.use[each["account"]] for each in own)
                self.settled[code] = sum(self.reading(a, self.use[a["account"]]) for a in own)
            else:
                self.metered[code] = self.mwh(code)
                self.settled[code] = self.reading(row, self.metered[code])

    def holdings(self):
        self.held = defaultdict(list)
        self.tariffs = {c["hours"]: F(c["price"]) for c in self.m.contracts if c["kind"] == "base"}
        for row in self.m.contracts:
            volume, price, group = self.mwh(row["hours"]), F(row["price"]), row["kind"]
            if group.startswith("base"):
                price = self.tariffs[row["hours"].split("/")[0]]
                group = "scaled" if row["part"] == "ordinary" else "fixed"
            for code, direction in ((row["seller"], -1), (row["buyer"], 1)):
                if code:
                    signed = [q * direction * self.sign[code] for q in volume]
                    self.held[code, group].append((signed, price))

    def net(self, code, group):
        return add(volume for volume, _ in self.held[code, group])

    def worth(self, code, group):
        return add([q * price for q in volume] for volume, price in self.held[code, group])

    def scale_base(self):
        users = [code for code in self.units if code not in self.generators]
        self.imports = add(self.net(code, "interprovincial") for code in users)
        made, used = (add(self.metered[c] for c in side) for side in (self.generators, users))
        self.residual = [made[t] + self.imports[t] - used[t] for t in T]
        fixed = {code: self.net(code, "fixed") for code in self.units}
        plan = {code: self.net(code, "scaled") for code in self.units}
        worth = {code: self.worth(code, "scaled") for code in self.units}
        self.base = {code: list(fixed[code]) for code in self.units}
        self.base_value = {code: sum(self.worth(code, "fixed")) for code in self.units}
        for t in T:
            pool = max(0, self.residual[t] - sum(each[t] for each in fixed.values()))
            if weights := {code: plan[code][t] for code in plan if plan[code][t]}:
                for code, share in split(pool, weights, F(1, 1000)).items():
                    self.base[code][t] += share
                    self.base_value[code] += share * worth[code][t] / plan[code][t]
        planned = {code: sum(fixed[code]) + sum(plan[code]) for code in self.units}
        self.progress = {c: sum(self.base[c]) / planned[c] if planned[c] else 1 for c in planned}

    def energy_lines(self, code):
        node, lines, metered = self.units[code]["node"], self.lines[code], self.metered[code]
        rt = self.m.hours(f"{node}.real_time") if node else self.rt
        da = self.m.hours(f"{node}.day_ahead") if node else self.da
        cleared, real_time = self.mwh(f"{code}.day_ahead"), dot(metered, rt)
        mean = r(real_time / sum(metered) if sum(metered) else sum(rt) / HOURS, 3)
        traded, imported = (sum(self.worth(code, g)) for g in ("bilateral", "interprovincial"))
        contracts = (
            traded
            - dot(self.net(code, "bilateral"), self.point)
            + imported
            - dot(self.net(code, "interprovincial"), self.rt)
            + self.base_value[code]
            - dot(self.base[code], self.point)
        )
        resale = r(sum(self.resale(code, t) for t in T), 2)
        lines["real_time"] = r(real_time, 2)
        lines["day_ahead"] = r(dot(cleared, da) - dot(cleared, rt), 2)
        lines["base"], lines["interprovincial"] = r(self.base_value[code], 2), r(imported, 2)
        lines["net_contracts"], lines["resale"] = r(traded, 2) - resale, resale
        shown = lines["base"] + lines["interprovincial"] + r(traded, 2)
        lines["reference_point"] = r(contracts, 2) - shown
        lines["month_end"] = r((self.settled[code] - sum(metered)) * mean, 2)
        self.exact += [self.sign[code] * real_time, self.sign[code] * contracts]

    def resale(self, code, t):
        legs = [(volume[t], price) for volume, price in self.held[code, "bilateral"]]
        opened, closed = ([(abs(q), p) for q, p in legs if q * side > 0] for side in (1, -1))
        if not (opened and closed):
            return 0
        totals = [sum(q for q, _ in side) for side in (opened, closed)]
        means = [sum(q * p for q, p in side) / sum(q for q, _ in side) for side in (opened, closed)]
        return min(totals) * (means[0] - means[1])

    def transfers(self):
        gains = Counter()
        for row in self.m.contracts:
            if row["kind"] == "base_transfer":
                scale = 1 if row["part"] == "closed" else self.progress[row["seller"]]
                spread = self.tariffs[row["hours"].split("/")[0]] - F(row["price"])
                gain = sum(self.mwh(row["hours"])) * spread * scale
                gains[row["buyer"]] += gain
                gains[row["seller"]] -= gain
        for code, gain in gains.items():
            self.lines[code]["base_transfers"] = r(gain, 2)
            self.exact.append(-gain)

    def give(self, line, to, amount):
        if to in self.units:
            self.lines[to][line] -= self.sign[to] * amount
        elif to != "grid":
            sides = {"users": [1], "generators": [-1], "all": [1, -1]}[to]
            weights = {c: q for c, q in self.settled.items() if self.sign[c] in sides}
            for code, share in split(amount, weights, F(1, 100)).items():
                self.give(line, code, share)

    def shares(self):
        congestion = sum(
            dot(self.metered[code], self.rt)
            - dot(self.metered[code], self.m.hours(f"{node}.real_time"))
            for code in self.generators
            if (node := self.units[code]["node"])
        )
        base = sum(self.base_value[c] - dot(self.base[c], self.point) for c in self.generators)
        outside = sum(sum(self.worth(code, "interprovincial")) for code in self.units)
        exact = [*self.exact, dot(self.residual, self.rt), base, -outside, -congestion]
        self.pools = {
            "congestion": r(congestion, 2),
            "day_ahead_imbalance": sum(
                s * self.lines[c]["day_ahead"] for c, s in self.sign.items()
            ),
            "month_end_imbalance": sum(
                s * self.lines[c]["month_end"] for c, s in self.sign.items()
            ),
            "rounding": sum(r(amount, 2) - amount for amount in exact),
        }
        for pool, total in self.pools.items():
            self.give(pool, POOL_KEYS[pool], total)
        for item in self.m.items:
            self.give(item["category"], item["payer"], -F(item["amount"]))
            self.give(item["category"], item["receiver"], F(item["amount"]))
        collected = 0
        for row in self.m.accounts:
            charge = r(self.capacity_rate * self.reading(row, self.use[row["account"]]), 2)
            collected += charge
            if not row["type"]:
                self.lines[row["buyer"]]["capacity"] += charge
        running = [code for code in self.generators if not self.units[code]["shut_down"]]
        kilowatts = {code: int(self.units[code]["capacity_kw"]) for code in running}
        for code, share in split(collected, kilowatts, F(1, 100)).items():
            self.give("capacity", code, share)

    def retail(self):
        companies = [code for code, row in self.units.items() if row["kind"] == "retailer"]
        used = add(self.metered[code] for code in companies)
        worth = add(self.worth(code, "bilateral") for code in companies)
        net = add(self.net(code, "bilateral") for code in companies)
        self.reference = []
        for day in (range(start, start + 24) for start in range(0, HOURS, 24)):
            gap = sum(worth[t] - net[t] * self.point[t] for t in day)
            adder = r(gap / sum(used[t] for t in day), 3)
            self.reference += [self.rt[t] + adder for t in day]
        self.adders = {
            name: r(sum(self.lines[code][line] for code in companies) / sum(used), 3)
            for name, line in (("running_cost", "compensation"), ("ancillary", "ancillary"))
        }
        self.bills = {row["account"]: self.bill(row) for row in self.m.accounts if row["type"]}

    def bill(self, row):
        use, price = self.use[row["account"]], F(row["price"])
        adders, settled = UPLIFT + sum(self.adders.values()), self.reading(row, use)
        fixed = row["type"] == "fixed"
        cost = dot(use, [price if fixed else each + adders + price for each in self.reference])
        package = r(cost, 2) + r((settled - sum(use)) * r(cost / sum(use), 3), 2)
        cap_charge = r((r(dot(use, self.reference) / sum(use), 3) + adders) * settled, 2)
        relief = max(0, package - cap_charge) if row["cap"] else 0
        return {"cap_charge": cap_charge, "cap_relief": relief, "total": package - relief}

    def figures(self):
        """In fen, by party and line. A line of 0 is left out."""
        found, totals = {}, Counter()
        for code, row in self.units.items():
            found |= {(code, line): amount for line, amount in self.lines[code].items()}
            total = sum(self.lines[code].values())
            totals[row["organisation"]] += -total if row["kind"] == "retailer" else total
        for row in self.m.accounts:
            if bill := self.bills.get(row["account"]):
                found |= {(row["account"], line): amount for line, amount in bill.items()}
                totals[self.units[row["buyer"]]["organisation"]] += bill["total"]
        found |= {(name, "total"): total for name, total in totals.items()}
        found |= {("pool", name): total for name, total in self.pools.items()}
        assert all((amount * 100).denominator == 1 for amount in found.values())
        return {key: int(amount * 100) for key, amount in found.items() if amount}


if __name__ == "__main__":
    print("party,line,fen")
    oracle = Oracle(Description.of_the_case(*sys.argv[1:2]), *map(F, sys.argv[2:]))
    for (party, line), fen in oracle.figures().items():
        print(party, line, fen, sep=",")

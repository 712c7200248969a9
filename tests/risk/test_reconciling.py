from datetime import date
from random import Random

from apps.risk.rules.reconciling import Correction, Month, reconcile


def test_bills_come_to_the_statements_whatever_is_credited_or_corrected():
    for seed in range(300):
        random, months, charges, waiting = Random(seed), [], [], []
        for number in range(1, 10):
            month, charge = date(2026, number, 1), random.randint(-100, 100)
            total = charge + sum(corrected.corrections[n].difference for corrected, n in waiting)
            for corrected, n in waiting:
                each = corrected.corrections[n]
                corrected.corrections[n] = Correction(each.difference, month, each.empties_month)
            months.append(Month(month, total, issued=random.choice([0, random.randint(-99, 99)])))
            charges.append(charge)
            waiting = []
            for each, outcome in zip(months, reconcile(months), strict=True):
                each.issued += outcome.to_bill
            assert not any(each.to_bill for each in reconcile(months)), "billing twice adds nothing"
            for index in random.choices(range(number), k=2 * (number < 9)):
                each, new = months[index], random.choice([0, random.randint(-100, 100)])
                each.credited += int(random.random() * (each.issued - each.credited))
                waiting.append((each, len(each.corrections)))
                each.corrections.append(Correction(new - charges[index], None, not new))
                charges[index] = new
        for each, outcome in zip(months, reconcile(months), strict=True):
            each.issued += outcome.difference
        assert not any(each.difference for each in reconcile(months))
        assert sum(each.issued - each.credited for each in months) == sum(charges)

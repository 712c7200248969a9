from datetime import date
from fractions import Fraction

from apps.desk.rules.forecast import Basis, Outlook, Prospect, forecast

APRIL, MAY, JUNE = (date(2026, month, 1) for month in (4, 5, 6))


def test_each_basis_gives_way_to_a_better_one():
    account = Outlook(declared_yearly=365_000)
    assert account.expected(JUNE) == (30_000, Basis.DECLARED)
    account.history |= {date(2026, 1, 1): 1, date(2026, 2, 1): 56_000}
    assert account.expected(JUNE) == (60_000, Basis.RECENT)
    account.history[date(2025, 6, 1)] = 77_777
    assert account.expected(JUNE) == (77_777, Basis.LAST_YEAR)
    account.own_monthly = 0
    assert account.expected(JUNE) == (0, Basis.OWN)


def test_a_leap_february_is_scaled_by_its_days():
    account = Outlook(0, history={date(2027, 2, 1): 28_000})
    assert account.expected(date(2028, 2, 1)) == (29_000, Basis.LAST_YEAR)


def test_an_account_is_a_prospect_then_signed_then_expiring_and_never_two_at_once():
    account = Outlook(0, own_monthly=100, terms=[(MAY, JUNE)])
    prospects = [Prospect(APRIL, 100, account), Prospect(JUNE, 7, None)]
    months = forecast([APRIL, MAY, JUNE], [account], prospects, {MAY: 120})
    assert [(each.signed, each.expiring, each.prospects) for each in months] == [
        (0, 0, 100),
        (100, 0, 0),
        (0, 100, 7),
    ]
    assert [each.covered_share for each in months] == [None, Fraction(6, 5), None]
    assert (months[1].uncovered, months[1].accounts, months[2].possible) == (-20, 1, 107)
